package wire

import (
	"unicode/utf8"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	pb "github.com/fbihub/fbihub/proto"
)

// keptRequests bounds the list that one frame leaves to the next.
const keptRequests = 4096

// AddPublish adds to a PluginFrame a publish that has no id, keys or state. The target must be UTF-8.
func (buffer Buffer) AddPublish(target string, data []byte) {
	size := sizeDelimited(len(target)) + sizeDelimited(len(data))
	bytes := appendNumber(*buffer.bytes, frameRequest, uint64(sizeDelimited(size)))
	bytes = appendNumber(bytes, requestPublish, uint64(size))
	*buffer.bytes = appendDelimited(appendDelimited(bytes, publishTarget, target), publishData, data)
}

// AddRequest adds an encoded Request to a PluginFrame.
func (buffer Buffer) AddRequest(encoded []byte) {
	*buffer.bytes = appendDelimited(*buffer.bytes, frameRequest, encoded)
}

// Request is a publish that has no id, keys or state, unless Other is set.
type Request struct {
	Target string
	Data   []byte // lies in the frame
	Other  *pb.Request
}

// Message returns the request in its general form.
func (request *Request) Message() *pb.Request {
	if request.Other != nil {
		return request.Other
	}
	return &pb.Request{Call: &pb.Request_Publish{Publish: &pb.Publish{Target: request.Target, Data: request.Data}}}
}

// PluginFrame receives that message with no allocation for a plain publish. It can be used again after Release.
type PluginFrame struct {
	Requests []Request
	buffer   mem.Buffer
	target   string // the last one, which the next is likely to share
}

// Release ends the life of the requests' Data.
func (frame *PluginFrame) Release() {
	frame.buffer.Free()
	clear(frame.Requests)
	if frame.Requests = frame.Requests[:0]; cap(frame.Requests) > keptRequests {
		frame.Requests = nil
	}
}

func (frame *PluginFrame) decode(buffer mem.Buffer) error {
	frame.buffer = buffer
	for data := buffer.ReadOnlyData(); len(data) > 0; {
		encoded, rest, found := cutDelimited(data, frameRequest)
		if !found {
			return frame.decodeGenerally(data)
		}
		if !frame.addPlain(encoded) {
			other := &pb.Request{}
			if err := proto.Unmarshal(encoded, other); err != nil {
				return err
			}
			frame.Requests = append(frame.Requests, Request{Other: other})
		}
		data = rest
	}
	return nil
}

func (frame *PluginFrame) addPlain(request []byte) bool {
	publish, after, isPublish := cutDelimited(request, requestPublish)
	target, rest, _ := cutDelimited(publish, publishTarget)
	data, rest, _ := cutDelimited(rest, publishData)
	if !isPublish || len(after)+len(rest) > 0 {
		return false
	}
	if string(target) != frame.target {
		if !utf8.Valid(target) {
			return false
		}
		frame.target = string(target)
	}
	frame.Requests = append(frame.Requests, Request{Target: frame.target, Data: data})
	return true
}

// decodeGenerally leaves what is new or malformed to the library.
func (frame *PluginFrame) decodeGenerally(data []byte) error {
	var general pb.PluginFrame
	err := proto.Unmarshal(data, &general)
	for _, request := range general.Requests {
		frame.Requests = append(frame.Requests, Request{Other: request})
	}
	return err
}
