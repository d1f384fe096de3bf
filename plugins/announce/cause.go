package announce

import (
	"errors"
	"net/url"
	"strings"

	"github.com/fbihub/fbihub/internal/web"
)

const longestCause = 400

// cause is a service's error in a form that can be shown. It keeps the verdict.
type cause struct {
	text string
	err  error
}

func (cause cause) Error() string { return cause.text }
func (cause cause) Unwrap() error { return cause.err }

// shown makes an error one short line without secrets. All errors of a service pass through it.
func (network Network) shown(err error) error {
	if err == nil {
		return nil
	}
	text := err.Error()
	if failed, is := errors.AsType[*url.Error](err); is {
		text = strings.ReplaceAll(text, failed.Error(), web.WithoutURL(failed).Error())
	}
	for _, secret := range network.Secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[secret]")
		}
	}
	return cause{text: cut(strings.Join(strings.Fields(plain(sayable(text))), " "), longestCause), err: err}
}
