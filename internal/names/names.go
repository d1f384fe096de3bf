// Package names compares and matches the names of channels and components.
package names

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Fold returns the form in which names are compared. The store's keys are in
// this form, so changing it changes the store's format.
func Fold(name string) string {
	for index := range len(name) {
		if character := name[index]; character >= utf8.RuneSelf || ('A' <= character && character <= 'Z') {
			return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, name)
		}
	}
	return name
}

// Match reports whether name fits pattern, in which * stands for any run of
// characters. It compares bytes: fold both first to ignore case.
func Match(pattern, name string) bool {
	literal, pattern, wild := strings.Cut(pattern, "*")
	if !wild {
		return name == literal
	}
	name, ok := strings.CutPrefix(name, literal)
	for ok {
		if literal, pattern, wild = strings.Cut(pattern, "*"); !wild {
			return strings.HasSuffix(name, literal)
		}
		_, name, ok = strings.Cut(name, literal)
	}
	return false
}

// IsPlugin reports whether a plugin can have the name, which is also part of a URL and of a path.
func IsPlugin(name string) bool {
	const longest = 63
	foreign := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsNumber(r) && !strings.ContainsRune("_.-", r)
	}
	return name != "" && name[0] != '.' && name[0] != '-' && utf8.RuneCountInString(name) <= longest && !strings.ContainsFunc(name, foreign)
}
