package wire

import (
	"bytes"
	"strings"
	"testing"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	pb "github.com/fbihub/fbihub/proto"
)

func received(data []byte) mem.BufferSlice { return mem.BufferSlice{mem.SliceBuffer(data)} }

func FuzzPluginFrameReadsAsTheLibraryDoes(f *testing.F) {
	for _, request := range []*pb.Request{
		{}, {Id: 7, Call: &pb.Request_Receive{Receive: &pb.Receive{}}},
		{Call: &pb.Request_Publish{Publish: &pb.Publish{Target: "#a", Data: bytes.Repeat([]byte("1"), 200)}}},
		{Call: &pb.Request_Publish{Publish: &pb.Publish{Target: "#a", Data: []byte("1"), DedupeKey: "key"}}},
	} {
		data, _ := proto.Marshal(&pb.PluginFrame{Requests: []*pb.Request{request, request}})
		f.Add(data)
		f.Add(data[:len(data)-1])
		f.Add(bytes.ReplaceAll(data, []byte("#a"), []byte("#\xff")))
		f.Add(append([]byte{15 << 3, 1}, data...))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var frame PluginFrame
		var got, want pb.PluginFrame
		err, wantErr := Codec{}.Unmarshal(received(data), &frame), proto.Unmarshal(data, &want)
		for _, request := range frame.Requests {
			got.Requests = append(got.Requests, request.Message())
		}
		if (err == nil) != (wantErr == nil) || err == nil && !proto.Equal(&got, &pb.PluginFrame{Requests: want.Requests}) {
			t.Fatalf("read %v, %v; want %v, %v", &got, err, &want, wantErr)
		}
	})
}

func FuzzWhatIsWrittenReadsBack(f *testing.F) {
	f.Add("", "", []byte(nil), uint64(0), int64(0))
	f.Add("irc", "#é", []byte(`{"a":1}`), uint64(300), int64(-1))
	f.Add("irc", "#a", bytes.Repeat([]byte("1"), slabBytes*2/3), uint64(1), int64(0))
	f.Add("irc", "#a", bytes.Repeat([]byte("1"), 20_000), uint64(0), int64(1<<40))
	f.Fuzz(func(t *testing.T, origin, target string, data []byte, seq uint64, milliseconds int64) {
		origin, target = strings.ToValidUTF8(origin, ""), strings.ToValidUTF8(target, "")
		same := func(encoded []byte, want proto.Message) {
			got := want.ProtoReflect().New().Interface()
			if err := proto.Unmarshal(encoded, got); err != nil || !proto.Equal(got, want) {
				t.Fatalf("the library read %v, %v; want %v", got, err, want)
			}
		}
		buffer := NewBuffer()
		buffer.AddPublish(target, data)
		same(buffer.Frame().Materialize(), &pb.PluginFrame{Requests: []*pb.Request{(&Request{Target: target, Data: data}).Message()}})

		event := &pb.Event{Origin: origin, Target: target, Data: data, Seq: seq, TimeMs: milliseconds}
		want := &pb.HubFrame{Replies: []*pb.Reply{{Id: 9, Events: []*pb.Event{event, event}}}}
		buffer = NewBuffer()
		for range 2 {
			buffer.AddEvent(&Event{origin, target, data, seq, milliseconds})
		}
		ours, _ := buffer.Reply(&pb.Reply{Id: 9})
		same(ours.Materialize(), want)

		event.ProtoReflect().SetUnknown([]byte{15 << 3, 1})
		later, _ := proto.Marshal(want)
		for _, encoded := range [][]byte{ours.Materialize(), later} {
			frame := HubFrame{mem.SliceBuffer(encoded)}
			var kept []Event
			if frame.Events(8) != nil || frame.Events(9).Each(func(event Event) { kept = append(kept, event) }) != nil || len(kept) != 2 {
				t.Fatalf("read %v", kept)
			}
			clear(encoded)
			for _, got := range kept {
				_ = append(got.Data, '!')
				if got.Origin != origin || got.Target != target || !bytes.Equal(got.Data, data) || got.Seq != seq || got.TimeMs != milliseconds {
					t.Fatalf("read %v; want %v", got, event)
				}
			}
		}
	})
}

func TestAReplyWithRejectionsTakesTheGeneralWay(t *testing.T) {
	buffer := NewBuffer()
	buffer.AddEvent(&Event{Data: []byte("1")})
	encoded, _ := buffer.Reply(&pb.Reply{Id: 1, Rejections: []*pb.Rejection{{Origin: "irc"}}})
	var frame HubFrame
	if err := (Codec{}).Unmarshal(encoded, &frame); err != nil || frame.Events(1) != nil {
		t.Fatal("the rejection would be lost", err)
	}
	if message, err := frame.Message(); err != nil || len(message.Replies[0].Rejections) != 1 || len(message.Replies[0].Events) != 1 {
		t.Fatal(message, err)
	}
}
