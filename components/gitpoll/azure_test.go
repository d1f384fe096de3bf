package gitpoll

import "testing"

func TestAzureAddresses(t *testing.T) {
	const compare = "https://dev.azure.com/acme/tools/_git/widget" + azureComparePage
	for want, repository := range map[string]repository{
		"acme/tools/widget " + compare: {URL: "https://acme@dev.azure.com/acme/tools/_git/widget", Token: "sesame"},
		"acme/tools/widget ":           {URL: "git@ssh.dev.azure.com:v3/acme/tools/widget", SSHKey: "key"},
	} {
		if _, err := repository.complete(); err != nil || repository.name()+" "+repository.CompareURL != want {
			t.Errorf("%s gave %s %s and %v, want %s", repository.URL, repository.name(), repository.CompareURL, err, want)
		}
	}
}
