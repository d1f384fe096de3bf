package chat

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

const maxNameLength = 64

func checkLabel(name string) error {
	invisible := func(character rune) bool { return !unicode.IsPrint(character) }
	if name == "" || name != strings.TrimSpace(name) || utf8.RuneCountInString(name) > maxNameLength || strings.ContainsFunc(name, invisible) {
		return router.Errorf(router.BadRequest, "a name is 1 to %d printable characters, with no space at either end", maxNameLength)
	}
	return nil
}

// checkName refuses a name that could pass for a component or an account other than own.
func (chat *Chat) checkName(name, own string) error {
	if err := checkLabel(name); err != nil {
		return err
	}
	if err := router.CheckComponent(norm.NFKC.String(name)); err != nil {
		return err
	}
	account, _, _ := strings.Cut(name, "/")
	whole, first := likeness(name), likeness(account)
	reserved := slices.DeleteFunc(append(chat.router.Reserved(), Name, chat.options.BotName), func(taken string) bool { return taken == own })
	err := each(chat, "account/", "", func(key, displayName string) bool {
		// An account keeps its own name, whatever another has chosen to be shown as.
		if key != "account/"+names.Fold(own) && name != own {
			reserved = append(reserved, displayName)
		}
		return true
	})
	if err != nil {
		return err
	}
	for _, taken := range reserved {
		if like := likeness(taken); like != "" && (like == whole || like == first) {
			return router.Errorf(router.NameTaken, "that name is too like one that belongs to an account")
		}
	}
	return nil
}

// The letters of other alphabets, and the digits, that look like Latin letters.
var lookalikes = strings.NewReplacer(
	"а", "a", "в", "b", "с", "c", "ԁ", "d", "е", "e", "н", "h", "һ", "h", "і", "l", "ӏ", "l", "ј", "j", "к", "k", "м", "m",
	"о", "o", "р", "p", "ѕ", "s", "т", "t", "у", "y", "х", "x",
	"α", "a", "β", "b", "ε", "e", "ι", "l", "κ", "k", "ο", "o", "ρ", "p", "τ", "t", "υ", "u", "ν", "v", "χ", "x",
	"0", "o", "1", "l", "i", "l", "ı", "l", "rn", "m",
)

// likeness is the same for names that a reader could mistake for each other.
func likeness(name string) string {
	letters := strings.Map(func(character rune) rune {
		if unicode.Is(unicode.Other_Default_Ignorable_Code_Point, character) || !unicode.In(character, unicode.Letter, unicode.Digit) {
			return -1
		}
		return unicode.ToLower(character)
	}, norm.NFKD.String(name))
	return lookalikes.Replace(letters)
}
