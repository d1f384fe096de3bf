package router

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxNameBytes     = 255
	reservedPrefixes = "~!#$%^&*"
)

// IsChannel reports whether a target names a channel and not a component.
func IsChannel(target string) bool { return strings.HasPrefix(target, "#") }

// CheckChannel refuses what cannot be a channel's name.
func CheckChannel(name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	if !IsChannel(name) || name == "#" {
		return Errorf(BadRequest, "%q is not a channel: a channel is # followed by a name", name)
	}
	return nil
}

// CheckComponent refuses what cannot be a component's name.
func CheckComponent(name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	if strings.ContainsAny(name[:1], reservedPrefixes) {
		return Errorf(BadRequest, "%q cannot name a component: %s are reserved as first characters", name, reservedPrefixes)
	}
	return nil
}

// CheckName refuses what can name neither a channel nor a component.
func CheckName(name string) error {
	switch {
	case name == "":
		return Errorf(BadRequest, "a name cannot be empty")
	case len(name) > maxNameBytes:
		return Errorf(BadRequest, "a name can have at most %d bytes, and this one has %d", maxNameBytes, len(name))
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return Errorf(BadRequest, "%q cannot be a name: it holds a control character or is not UTF-8", name)
	case strings.Contains(name, "@"):
		return Errorf(BadRequest, "%q cannot be a name: @ is reserved", name)
	}
	return nil
}
