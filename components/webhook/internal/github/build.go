package github

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// check is an event about a suite of checks: itself, one of its runs, or the workflow behind it.
type check struct {
	envelope
	Workflow struct {
		result
		SuiteID json.Number `json:"check_suite_id"`
		Attempt int         `json:"run_attempt"`
		Title   string      `json:"display_title"`
	} `json:"workflow_run"`
	Suite struct {
		result
		Updated string `json:"updated_at"`
		App     struct {
			Name string `json:"name"`
		} `json:"app"`
	} `json:"check_suite"`
	Run struct {
		result
		Suite result `json:"check_suite"`
	} `json:"check_run"`
}

type result struct {
	ID         json.Number `json:"id"`
	Name       string      `json:"name"`
	Branch     string      `json:"head_branch"`
	Commit     string      `json:"head_sha"`
	Conclusion string      `json:"conclusion"`
	URL        string      `json:"html_url"`
}

func (body check) report(event string) forge.Report {
	if body.Action != "completed" {
		return forge.Ignore(event)
	}
	var result result
	sighting := forge.Sighting{Route: event}
	switch event {
	case "workflow_run":
		result = body.Workflow.result
		result.Name = cmp.Or(result.Name, body.Workflow.Title) // Gitea has no name
		sighting.Group, sighting.Version = string(body.Workflow.SuiteID), fmt.Sprint(result.ID, ":", body.Workflow.Attempt)
	case "check_suite":
		result = body.Suite.result
		result.Name, result.URL = body.Suite.App.Name, forge.Link(body.Repository.URL, "/commit/"+result.Commit+"/checks")
		sighting.Group, sighting.Version = string(result.ID), body.Suite.Updated
	default:
		result = body.Run.result
		result.Branch = body.Run.Suite.Branch
		// The runs of a suite are one build.
		sighting.Group, sighting.Version = string(body.Run.Suite.ID), string(cmp.Or(body.Run.Suite.ID, result.ID))
	}
	return result.announce(body.origin(), sighting)
}

func (result result) announce(origin forge.Origin, sighting forge.Sighting) forge.Report {
	happening := origin.Happening(payload.KindBuild, forge.Outcome(result.Conclusion), result.Name, result.URL)
	sighting.Subject = result.Commit
	happening.Ref, happening.Sighting = result.Branch, &sighting
	return forge.Announce(sighting.Route, happening)
}

type status struct {
	envelope
	Commit   string `json:"sha"`
	State    string `json:"state"`
	Context  string `json:"context"`
	URL      string `json:"target_url"`
	Branches []struct {
		Name   string `json:"name"`
		Commit struct {
			Hash string `json:"sha"`
		} `json:"commit"`
	} `json:"branches"` // all that contain the commit
}

func (body status) report(event string) forge.Report {
	result := result{Name: body.Context, Commit: body.Commit, Conclusion: body.State, URL: body.URL}
	for _, branch := range body.Branches {
		if branch.Commit.Hash == body.Commit {
			result.Branch = cmp.Or(result.Branch, branch.Name)
		}
	}
	version := body.Context + " " + body.URL
	// Gitea's Actions set a status for each job of a run, with a link that has no host.
	if run, _, isJob := strings.Cut(body.URL, "/jobs/"); isJob && strings.Contains(run, "/actions/runs/") {
		version = run
	}
	if page, err := url.Parse(body.Repository.URL); err == nil && strings.HasPrefix(body.URL, "/") {
		if link, err := page.Parse(body.URL); err == nil {
			result.URL = link.String()
		}
	}
	return result.announce(body.origin(), forge.Sighting{Route: event, Version: version})
}

// actionRun is Forgejo's report of a workflow.
type actionRun struct {
	Run struct {
		ID         json.Number `json:"id"`
		Title      string      `json:"title"`
		Ref        string      `json:"prettyref"`
		Commit     string      `json:"commit_sha"`
		Status     string      `json:"status"`
		Stopped    string      `json:"stopped"`
		URL        string      `json:"html_url"`
		Repository repository  `json:"repository"`
		User       user        `json:"trigger_user"`
	} `json:"run"`
}

func (body actionRun) report(event string) forge.Report {
	run := body.Run
	result := result{Name: run.Title, Branch: run.Ref, Commit: run.Commit, Conclusion: run.Status, URL: run.URL}
	origin := envelope{Repository: run.Repository, Sender: run.User}.origin()
	return result.announce(origin, forge.Sighting{Group: string(run.ID), Route: event, Version: run.Stopped})
}
