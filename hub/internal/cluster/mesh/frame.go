package mesh

import (
	"encoding/binary"
	"errors"
)

// version opens each frame. A hub ignores the frames of another.
const version = 1

var errFrame = errors.New("the message is not of this version of fbihub")

// frame is one NATS message: the version, these fields in this order, and a part of a message.
type frame struct {
	instance uint64
	number   uint64 // counts the instance's frames
	part     uint64 // of the message, from 0
	left     uint64 // how many parts follow
	hub      string
	kind     string
	data     []byte
}

func (frame *frame) appendTo(buffer []byte) []byte {
	buffer = append(buffer, version)
	for _, number := range [...]uint64{frame.instance, frame.number, frame.part, frame.left} {
		buffer = binary.AppendUvarint(buffer, number)
	}
	return append(AppendField(AppendField(buffer, frame.hub), frame.kind), frame.data...)
}

func parseFrame(message []byte) (frame, error) {
	reader := Reader{Rest: message}
	known := reader.Number() == version
	parsed := frame{
		instance: reader.Number(), number: reader.Number(), part: reader.Number(), left: reader.Number(),
		hub: string(reader.Field()), kind: string(reader.Field()),
	}
	if parsed.data = reader.Rest; !known || reader.Broken {
		return frame{}, errFrame
	}
	return parsed, nil
}

// AppendField appends bytes behind their length.
func AppendField[Bytes string | []byte](buffer []byte, field Bytes) []byte {
	return append(binary.AppendUvarint(buffer, uint64(len(field))), field...)
}

// Reader takes varints and fields apart. Once it is broken, it yields zeros.
type Reader struct {
	Rest   []byte
	Broken bool
}

// Number reads an unsigned varint.
func (reader *Reader) Number() uint64 {
	number, size := binary.Uvarint(reader.Rest)
	if size <= 0 {
		*reader = Reader{Broken: true}
		return 0
	}
	reader.Rest = reader.Rest[size:]
	return number
}

// Field reads what AppendField wrote, without a copy. An empty one is nil.
func (reader *Reader) Field() (field []byte) {
	if length := reader.Number(); length > uint64(len(reader.Rest)) {
		*reader = Reader{Broken: true}
	} else if length > 0 {
		field, reader.Rest = reader.Rest[:length:length], reader.Rest[length:]
	}
	return field
}
