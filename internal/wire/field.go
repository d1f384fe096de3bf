package wire

import (
	"encoding/binary"

	"google.golang.org/protobuf/encoding/protowire"
)

// The tags of fbihub.proto that are read and written by hand. Each fits one byte.
const (
	number    = byte(protowire.VarintType)
	delimited = byte(protowire.BytesType)

	frameRequest   = 1<<3 | delimited
	requestPublish = 5<<3 | delimited
	publishTarget  = 1<<3 | delimited
	publishData    = 2<<3 | delimited

	frameReply  = 1<<3 | delimited
	replyID     = 1<<3 | number
	replyEvent  = 3<<3 | delimited
	eventOrigin = 1<<3 | delimited
	eventTarget = 2<<3 | delimited
	eventData   = 3<<3 | delimited
	eventSeq    = 4<<3 | number
	eventTime   = 5<<3 | number
)

func sizeDelimited(length int) int { return 1 + protowire.SizeBytes(length) }

// appendNumber also starts a delimited field, whose length is the number.
func appendNumber(to []byte, tag byte, value uint64) []byte {
	return binary.AppendUvarint(append(to, tag), value)
}

func appendDelimited[Text string | []byte](to []byte, tag byte, value Text) []byte {
	return append(appendNumber(to, tag, uint64(len(value))), value...)
}

// cutNumber takes a field off the front, if it is there and whole. Otherwise rest is data.
func cutNumber(data []byte, tag byte) (value uint64, rest []byte, found bool) {
	if len(data) < 2 || data[0] != tag {
		return 0, data, false
	}
	value, size := protowire.ConsumeVarint(data[1:])
	if size < 0 {
		return 0, data, false
	}
	return value, data[1+size:], true
}

// cutDelimited is as cutNumber. The value has no spare capacity, by which an append could reach what follows.
func cutDelimited(data []byte, tag byte) (value, rest []byte, found bool) {
	if len(data) < 2 || data[0] != tag {
		return nil, data, false
	}
	length, start := uint64(data[1]), 2
	if length >= 0x80 {
		var size int
		if length, size = protowire.ConsumeVarint(data[1:]); size < 0 {
			return nil, data, false
		}
		start = 1 + size
	}
	if length > uint64(len(data)-start) {
		return nil, data, false
	}
	end := start + int(length)
	return data[start:end:end], data[end:], true
}
