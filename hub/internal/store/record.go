package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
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

// encodeRecord lays out an event: its time; origin, target and extra keys,
// each behind a varint length; and then the payload.
func encodeRecord(event *router.Event) []byte {
	record := make([]byte, 0, 4*numberSize+len(event.Origin)+len(event.Target)+len(event.Extra)+len(event.Data))
	record = append(record, encodeTime(event.Time)...)
	for _, field := range [][]byte{[]byte(event.Origin), []byte(event.Target), event.Extra} {
		record = append(binary.AppendUvarint(record, uint64(len(field))), field...)
	}
	return append(record, event.Data...)
}

// decodeRecord copies the event out, as bbolt's bytes end with the transaction.
func decodeRecord(seq uint64, record []byte) (router.Event, error) {
	rest := bytes.Clone(record[min(numberSize, len(record)):])
	var fields [3][]byte
	for index := range fields {
		length, size := binary.Uvarint(rest)
		if size <= 0 || length > uint64(len(rest)-size) {
			return router.Event{}, fmt.Errorf("the record of event %d is damaged", seq)
		}
		fields[index], rest = rest[size:size+int(length)], rest[size+int(length):]
	}
	return router.Event{
		Origin: string(fields[0]), Target: string(fields[1]), Extra: fields[2], Data: rest,
		Seq: seq, Time: decodeTime(record),
	}, nil
}
