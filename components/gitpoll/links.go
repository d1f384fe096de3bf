package gitpoll

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/fbihub/fbihub/plugins/payload"
)

const usualCommitPage = "/commit/{commit}"

// publicForges are known to have their pages where they have their ssh service.
var publicForges = []string{"bitbucket.org", "codeberg.org", "github.com", "gitlab.com"}

func (repository *repository) completeLinks(path string) (key string, err error) {
	if !isTemplate(repository.CommitURL, "{commit}") {
		return "commit_url", errors.New("must be an http(s) address with {commit} in it, and no credentials")
	}
	if !isTemplate(repository.CompareURL, "{after}") {
		return "compare_url", errors.New("must be an http(s) address with {after} in it, and no credentials")
	}
	site := *repository.endpoint
	site.Path = "/" + path
	if site.Protocol == "ssh" && slices.Contains(publicForges, site.Host) {
		site.Protocol, site.Port = "https", 0
	}
	if site.Host == "bitbucket.org" {
		repository.CommitURL = cmp.Or(repository.CommitURL, site.String()+"/commits/{commit}")
		repository.CompareURL = cmp.Or(repository.CompareURL, site.String()+"/branches/compare/{after}..{before}")
	} else if strings.HasPrefix(site.Protocol, "http") {
		repository.CommitURL = cmp.Or(repository.CommitURL, strings.TrimSuffix(site.String(), "/")+usualCommitPage)
	}
	if home, usual := strings.CutSuffix(repository.CommitURL, usualCommitPage); usual && isAzure(site.Host) {
		repository.CompareURL = cmp.Or(repository.CompareURL, home+azureComparePage)
	} else if usual {
		repository.CompareURL = cmp.Or(repository.CompareURL, home+"/compare/{before}...{after}")
	}
	return "", nil
}

func isTemplate(template, placeholder string) bool {
	parsed, err := url.Parse(template)
	return template == "" || err == nil && parsed.User == nil && parsed.Host != "" &&
		(parsed.Scheme == "http" || parsed.Scheme == "https") && strings.Contains(template, placeholder)
}

func (repository *repository) commitLink(commit plumbing.Hash) *string {
	return payload.Optional(strings.ReplaceAll(repository.CommitURL, "{commit}", commit.String()))
}

func (repository *repository) compareLink(before, after plumbing.Hash) *string {
	if before.IsZero() {
		return nil
	}
	return payload.Optional(strings.NewReplacer("{before}", before.String(), "{after}", after.String()).Replace(repository.CompareURL))
}
