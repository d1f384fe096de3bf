package supervisor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/settings"
	pb "github.com/fbihub/fbihub/proto"
)

const concurrentChecks = 16

// Findings are what plugins say of their settings.
type Findings struct {
	Refusals []settings.Problem // the settings are wrong
	Failures []settings.Problem // the plugin could not be asked
	Warnings []settings.Problem
}

// Check starts each plugin just long enough to ask it about its settings.
func Check(ctx context.Context, specs []Spec) Findings {
	each := make([]Findings, len(specs))
	var group errgroup.Group
	group.SetLimit(concurrentChecks)
	for index, spec := range specs {
		group.Go(func() error {
			each[index] = check(ctx, spec)
			return nil
		})
	}
	_ = group.Wait()
	var all Findings
	for _, findings := range each {
		all.Refusals = append(all.Refusals, findings.Refusals...)
		all.Failures = append(all.Failures, findings.Failures...)
		all.Warnings = append(all.Warnings, findings.Warnings...)
	}
	return all
}

func check(ctx context.Context, spec Spec) Findings {
	if err := spec.checkSandbox(); err != nil {
		return Findings{Refusals: []settings.Problem{settings.Problemf(spec.key()+".process.sandbox", "%v", err)}}
	}
	process, err := startProcess(ctx, spec, newOutput(nil))
	if err != nil {
		return Findings{Failures: []settings.Problem{settings.Problemf(spec.key(), "%v", err)}}
	}
	process.kill()
	return Findings{Refusals: spec.problems(process.manifest), Warnings: spec.warnings(process.manifest)}
}

func (spec Spec) warnings(manifest *pb.ConfigureResponse) []settings.Problem {
	warnings := append(spec.underTable(manifest.Warnings), spec.memoryWarnings()...)
	rights := spec.rights(manifest)
	for list, needs := range map[string][]string{"subscribe": manifest.Needs.GetSubscribe(), "publish": manifest.Needs.GetPublish()} {
		granted := rights.MayPublish
		if list == "subscribe" {
			granted = rights.MaySubscribe
		}
		if missing := slices.DeleteFunc(slices.Clone(needs), func(need string) bool { return granted(names.Fold(need)) }); len(missing) > 0 {
			quoted := strings.ReplaceAll(fmt.Sprintf("%q", missing), `" "`, `", "`)
			warnings = append(warnings, settings.Problemf(spec.key()+".allow."+list, "the plugin also asks for %s", quoted))
		}
	}
	if manifest.ServesHttp && spec.PublicURL == "" {
		warnings = append(warnings, settings.Problemf(spec.key(), "the plugin serves HTTP, but there is no [http] table"))
	}
	return warnings
}
