package store

import (
	"encoding/binary"
	"fmt"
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

// ShowSize words a number of bytes.
func ShowSize(size int64) string {
	value, units := float64(size)/1024, "KMGT"
	for ; value >= 1024 && len(units) > 1; units = units[1:] {
		value /= 1024
	}
	return fmt.Sprintf("%.1f %ciB", value, units[0])
}
