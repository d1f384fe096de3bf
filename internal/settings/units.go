package settings

import (
	"errors"
	"math"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// Size is a number of bytes, written as a number or like "64KiB".
type Size int

func (size *Size) parse(text string) error {
	bytes, err := humanize.ParseBytes(text)
	// The library drops commas, and would read "1,5MB" as 15 MB.
	if err != nil || bytes > math.MaxInt || strings.Contains(text, ",") {
		return errors.New(`expected a size such as "64KiB" or "32MB"`)
	}
	*size = Size(bytes)
	return nil
}

var errDuration = errors.New(`expected a duration such as "500ms", "30s", "5m", "12h" or "90d"`)

// ParseDuration reads Go's durations, with an optional count of days in front.
func ParseDuration(text string) (time.Duration, error) {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	var total time.Duration
	if days, rest, found := strings.Cut(text, "d"); found {
		hours, err := time.ParseDuration(days + "h")
		if err != nil || strings.Trim(days, "0123456789.") != "" || hours > math.MaxInt64/24 {
			return 0, errDuration
		}
		total, text = 24*hours, rest
		if text == "" {
			return total, nil
		}
	}
	duration, err := time.ParseDuration(text)
	if err != nil || duration < 0 || total+duration < 0 {
		return 0, errDuration
	}
	return total + duration, nil
}
