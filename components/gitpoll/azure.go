package gitpoll

import (
	"strings"
	"sync"

	"github.com/go-git/go-git/v5/plumbing/protocol/packp/capability"
	"github.com/go-git/go-git/v5/plumbing/transport"
)

const azureComparePage = "/branchCompare?baseVersion=GC{before}&targetVersion=GC{after}"

// allowMultiACK lets go-git ask for multi_ack, without which Azure DevOps sends
// nothing. go-git cannot negotiate in rounds, but a mirror says all that it has
// at once, and then the capability only adds lines that go-git reads past.
var allowMultiACK = sync.OnceFunc(func() {
	transport.UnsupportedCapabilities = []capability.Capability{capability.ThinPack}
})

func isAzure(host string) bool {
	return host == "dev.azure.com" || host == "ssh.dev.azure.com" || strings.HasSuffix(host, ".visualstudio.com")
}

// azureOwner drops the fixed parts of ORGANIZATION/PROJECT/_git/ and, over ssh, of v3/ORGANIZATION/PROJECT/.
func azureOwner(folder string) string {
	return strings.TrimSuffix(strings.TrimPrefix(folder, "v3/"), "_git/")
}
