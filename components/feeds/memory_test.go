package feeds

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// listing makes a feed of items such as "ID,LINK,TITLE,DAY", of which any part may be empty.
func listing(items string) []byte {
	feed := "<rss><channel>"
	for item := range strings.FieldsSeq(items) {
		parts := strings.Split(item, ",")
		feed += fmt.Sprintf("<item><guid>%s</guid><link>%s</link><title>%s</title><pubDate>2026-03-0%sT10:00:00Z</pubDate></item>",
			parts[0], parts[1], parts[2], parts[3])
	}
	return []byte(feed + "</channel></rss>")
}

var today = time.Date(2026, 4, 1, 0, 0, 0, 0, time.UTC)

func TestWhatIsNew(t *testing.T) {
	// The polls are parted by "|", and the titles that they announce follow the ">".
	for name, story := range map[string]string{
		"new items":               "1,a,A,1 | 3,c,C,3 1,a,A,1 2,b,B,2 > B C",
		"an edit":                 "1,a,A,1 | 1,x,X,2 >",
		"a reordering":            "1,a,A, 2,b,B, | 2,b,B, 1,a,A, >",
		"a return":                "1,a,A,1 | 2,b,B,2 1,a,A,1 | 1,a,A,1 | | 2,b,B,2 1,a,A,1 > B",
		"an old item slides in":   "3,c,C,3 2,b,B,2 | 2,b,B,2 1,a,A,1 >",
		"no ids or dates":         ",a,A, | ,c,C, ,b,B, ,a,Edited, > B C",
		"no ids, all edited":      ",b,B,2 ,a,A,1 | ,b,X,3 ,a,A,1 >",
		"titles alone":            ",,A, | ,,B, ,,A, > B",
		"one link for all":        ",a,B, ,a,A, | ,a,C, ,a,B, > C",
		"one id for all":          "1,a,A, | 1,b,B, 1,a,A, | 1,c,C, 1,b,B, > B C",
		"listed twice":            "1,a,A,1 | 2,b,B,2 2,b,B,3 1,a,A,1 > B",
		"new ids":                 "2,b,B,2 1,a,A,1 | 9,c,C,3 8,b,B,2 7,a,A,1 > C",
		"new ids, no dates":       "2,b,B, 1,a,A, | 9,c,C, 8,b,B, 7,a,A, > C",
		"new ids and links":       "2,b,B,2 1,a,A,1 | 9,z,C,3 8,y,B,2 7,x,A,1 > C",
		"new ids and dates":       "2,b,B,2 1,a,A,1 | 8,b,B,5 7,a,A,5 >",
		"all new but the titles":  "2,b,B,2 1,a,A,1 | 8,y,B,5 7,x,A,5 >",
		"new ids and a return":    "3,c,C, 2,b,B, 1,a,A, | 9,c,C, 8,b,B, | 9,c,C, 8,b,B, 7,a,A, >",
		"the same words again":    "2,a,Up,2 1,a,Down,1 | 3,a,Down,3 2,a,Up,2 > Down",
		"only ever the latest":    ",a,A,1 | ,a,B,2 | ,a,B,3 > B B",
		"nothing familiar":        "0,,Z, | 7,,G, 6,,F, 5,,E, 4,,D, 3,,C, 2,,B, 1,,A, > C D E F G",
		"after a long absence":    "0,,Z,1 | 7,,G,8 6,,F,7 5,,E,6 4,,D,5 3,,C,4 2,,B,3 1,,A,2 > A B C D E F G",
		"empty at first":          "| 1,a,A, > A",
		"oldest first, same date": "1,a,A,1 | 1,a,A,1 2,b,B,2 3,c,C,2 > B C",
	} {
		polls, want, _ := strings.Cut(story, ">")
		var memory memory
		var got string
		for index, poll := range strings.Split(polls, "|") {
			items, err := parse(listing(poll), "", "")
			if err != nil {
				t.Fatal(err)
			}
			news, _ := memory.absorb(items, index == 0, today)
			for _, item := range news {
				got += " " + item.title
			}
			memory.Marks = append(memory.Marks, marksOf(news)...)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}

func TestMemoryIsBoundedAndTheForgottenStayOld(t *testing.T) {
	const size = 200
	page := func(number int) (items []item) {
		for serial := number*size + 1; serial <= (number+1)*size; serial++ {
			items = append(items, item{mark: mark{ID: uint64(serial), Date: int64(serial)}})
		}
		return items
	}
	var memory memory
	for number := range 20 {
		news, skipped := memory.absorb(page(number), number == 0, today)
		memory.Marks = append(memory.Marks, marksOf(news)...)
		if len(memory.Marks) > mostDeparted+size || number > 0 && (len(news) != mostNews || skipped != size-mostNews) {
			t.Fatalf("%d marks, %d news and %d skipped", len(memory.Marks), len(news), skipped)
		}
	}
	for number := range 20 {
		memory := memory
		if news, _ := memory.absorb(page(number), false, today); len(news) > 0 {
			t.Errorf("page %d has %d news", number, len(news))
		}
	}
}
