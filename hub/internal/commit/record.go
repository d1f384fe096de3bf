package commit

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const timeSize = 8

// EncodeRecord lays out an event as the stores keep it: its time, in big-endian Unix
// nanoseconds; origin, target and extra keys, each behind a varint length; and then the payload.
func EncodeRecord(event *router.Event) []byte {
	record := make([]byte, 0, 4*timeSize+len(event.Origin)+len(event.Target)+len(event.Extra)+len(event.Data))
	record = binary.BigEndian.AppendUint64(record, uint64(event.Time.UnixNano()))
	for _, field := range [][]byte{[]byte(event.Origin), []byte(event.Target), event.Extra} {
		record = append(binary.AppendUvarint(record, uint64(len(field))), field...)
	}
	return append(record, event.Data...)
}

// DecodeRecord returns an event that points into the record.
func DecodeRecord(seq uint64, record []byte) (router.Event, error) {
	rest := record[min(timeSize, len(record)):]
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
		Seq: seq, Time: time.Unix(0, int64(binary.BigEndian.Uint64(record))),
	}, nil
}
