package config

import (
	"cmp"
	"time"

	"github.com/fbihub/fbihub/internal/settings"
)

func (checker *checker) listeners() {
	if fbi := checker.Listen.FBI; fbi != nil {
		if *fbi == (FBI{}) {
			fbi.Address = loopback
		}
		fbi.Address = checker.address("listen.fbi.address", fbi.Address, "5348")
		fbi.TLSAddress = checker.address("listen.fbi.tls_address", fbi.TLSAddress, "5349")
	}
	if jstp := checker.Listen.JSTP; jstp != nil {
		jstp.Address = checker.address("listen.jstp.address", cmp.Or(jstp.Address, loopback), "33333")
		for index, gateway := range jstp.Gateways {
			jstp.Gateways[index] = checker.hostPort(settings.Element("listen.jstp.gateways", index), gateway, "33333")
		}
	}
	if bayeux := checker.Listen.Bayeux; bayeux != nil {
		checker.needsHTTP("listen.bayeux")
		if bayeux.PollTimeout <= 0 || bayeux.PollTimeout > 2*time.Minute || bayeux.SessionTimeout <= 0 || bayeux.Sessions <= 0 {
			checker.fail("listen.bayeux", "poll_timeout, session_timeout and sessions must be above 0, and poll_timeout at most 2m")
		}
	}
}

func (checker *checker) needsHTTP(key string) {
	if checker.HTTP == nil {
		checker.fail(key, "this is served on the HTTP port, and there is no [http] table")
	}
}
