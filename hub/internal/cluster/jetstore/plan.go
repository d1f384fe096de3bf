package jetstore

import (
	"encoding/binary"

	"github.com/fbihub/fbihub/hub/internal/cluster/mesh"
)

// plan is all that one commit does.
type plan struct {
	runs     []*run
	removals []removal
}

// run is messages for the sequences of a stream that follow after.
type run struct {
	stream   string
	after    uint64
	early    bool // other runs point into it
	messages []stored
}

type removal struct {
	stream string
	seq    uint64
}

func (run *run) end() uint64 { return run.after + uint64(len(run.messages)) }

func (plan *plan) isEmpty() bool { return len(plan.runs)+len(plan.removals) == 0 }

// encode is part of the stored format: the runs and then the removals, each list behind
// its length, with fields in the order of this function. Numbers are varints.
func (plan *plan) encode() []byte {
	numbers := func(buffer []byte, numbers ...uint64) []byte {
		for _, number := range numbers {
			buffer = binary.AppendUvarint(buffer, number)
		}
		return buffer
	}
	flag := map[bool]uint64{true: 1}
	buffer := numbers(nil, uint64(len(plan.runs)))
	for _, run := range plan.runs {
		buffer = numbers(mesh.AppendField(buffer, run.stream), run.after, flag[run.early], uint64(len(run.messages)))
		for _, message := range run.messages {
			buffer = mesh.AppendField(mesh.AppendField(buffer, message.subject), message.data)
			buffer = numbers(buffer, message.parts.first, message.parts.count, flag[message.deleted])
		}
	}
	buffer = numbers(buffer, uint64(len(plan.removals)))
	for _, removal := range plan.removals {
		buffer = numbers(mesh.AppendField(buffer, removal.stream), removal.seq)
	}
	return buffer
}

func decodePlan(encoded []byte) (*plan, error) {
	reader, plan := mesh.Reader{Rest: encoded}, &plan{}
	list := func(read func()) {
		for count := reader.Number(); count > 0 && !reader.Broken; count-- {
			read()
		}
	}
	list(func() {
		run := &run{stream: string(reader.Field()), after: reader.Number(), early: reader.Number() == 1}
		list(func() {
			run.messages = append(run.messages, stored{
				subject: string(reader.Field()), data: reader.Field(), parts: parts{reader.Number(), reader.Number()}, deleted: reader.Number() == 1,
			})
		})
		plan.runs = append(plan.runs, run)
	})
	list(func() { plan.removals = append(plan.removals, removal{string(reader.Field()), reader.Number()}) })
	if reader.Broken || len(reader.Rest) > 0 {
		return nil, refuse("the last commit of the cluster's store is damaged")
	}
	return plan, nil
}
