package store

import (
	"encoding/binary"
	"time"
)

const numberSize = 8

func encodeNumber(number uint64) []byte { return binary.BigEndian.AppendUint64(nil, number) }

// decodeNumber reads the number that data starts with, or 0.
func decodeNumber(data []byte) uint64 {
	if len(data) < numberSize {
		return 0
	}
	return binary.BigEndian.Uint64(data)
}

func encodeTime(moment time.Time) []byte { return encodeNumber(uint64(moment.UnixNano())) }

func decodeTime(data []byte) time.Time { return time.Unix(0, int64(decodeNumber(data))) }
