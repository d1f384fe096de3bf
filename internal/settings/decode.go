package settings

import (
	"encoding"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"time"
)

// Decode fills the struct that target points to from tree, which came from
// TOML or from JSON with UseNumber. Problems are reported below the given key.
// No message quotes a value, since any value may be a secret.
//
// A field is named by its `setting` tag; the map tagged "*" takes the keys that
// no field claims. A struct's SetDefaults method runs before it is filled.
func Decode(key string, tree map[string]any, target any) []Problem {
	var decoder decoder
	decoder.value(key, tree, reflect.ValueOf(target).Elem())
	return decoder.problems
}

type decoder struct {
	problems []Problem
}

func (decoder *decoder) value(key string, source any, target reflect.Value) {
	if decoder.text(key, source, target) {
		return
	}
	switch target.Kind() {
	case reflect.Pointer:
		if target.IsNil() {
			target.Set(reflect.New(target.Type().Elem()))
		}
		decoder.value(key, source, target.Elem())
	case reflect.Interface:
		if source != nil {
			target.Set(reflect.ValueOf(source))
		}
	case reflect.Struct, reflect.Map:
		table, ok := source.(map[string]any)
		switch {
		case !ok:
			decoder.mismatch(key, "a table", source)
		case target.Kind() == reflect.Struct:
			decoder.fields(key, table, target)
		default:
			decoder.entries(key, table, target)
		}
	case reflect.Slice:
		decoder.list(key, source, target)
	default:
		decoder.scalar(key, source, target)
	}
}

// text decodes the types that are written as strings, and reports whether target is one.
func (decoder *decoder) text(key string, source any, target reflect.Value) bool {
	var parse func(string) error
	expected := "a string"
	switch pointer := target.Addr().Interface().(type) {
	case *time.Duration:
		expected = `a duration such as "30s" or "90d"`
		parse = func(text string) (err error) { *pointer, err = ParseDuration(text); return err }
	case *Size:
		if number, isNumber := integer(source); isNumber && number >= 0 {
			return false
		}
		expected = `a size such as "64KiB"`
		parse = pointer.parse
	case encoding.TextUnmarshaler:
		parse = func(text string) error { return pointer.UnmarshalText([]byte(text)) }
	default:
		return false
	}
	if text, ok := source.(string); !ok {
		decoder.mismatch(key, expected, source)
	} else if err := parse(text); err != nil {
		decoder.fail(key, "%v", err)
	}
	return true
}

func (decoder *decoder) fields(key string, table map[string]any, target reflect.Value) {
	if defaulter, ok := target.Addr().Interface().(interface{ SetDefaults() }); ok {
		defaulter.SetDefaults()
	}
	fields := map[string]reflect.Value{}
	for _, field := range reflect.VisibleFields(target.Type()) {
		if name := field.Tag.Get("setting"); name != "" {
			fields[name] = target.FieldByIndex(field.Index)
		}
	}
	rest, takesRest := fields["*"]
	delete(fields, "*")

	unclaimed := map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if field, known := fields[name]; known {
			decoder.value(Child(key, name), table[name], field)
		} else if takesRest {
			unclaimed[name] = table[name]
		} else {
			decoder.fail(Child(key, name), "unknown key%s", Suggest(name, slices.Sorted(maps.Keys(fields))))
		}
	}
	if takesRest {
		decoder.entries(key, unclaimed, rest)
	}
}

func (decoder *decoder) entries(key string, table map[string]any, target reflect.Value) {
	target.Set(reflect.MakeMapWithSize(target.Type(), len(table)))
	for _, name := range slices.Sorted(maps.Keys(table)) {
		element := reflect.New(target.Type().Elem()).Elem()
		decoder.value(Child(key, name), table[name], element)
		target.SetMapIndex(reflect.ValueOf(name).Convert(target.Type().Key()), element)
	}
}

func (decoder *decoder) list(key string, source any, target reflect.Value) {
	var elements []any
	switch source := source.(type) {
	case []any:
		elements = source
	case string, map[string]any:
		// One value where a list belongs can only mean a list of one.
		elements = []any{source}
	default:
		decoder.mismatch(key, "a list", source)
		return
	}
	target.Set(reflect.MakeSlice(target.Type(), len(elements), len(elements)))
	for index, element := range elements {
		decoder.value(Element(key, index), element, target.Index(index))
	}
}

func (decoder *decoder) scalar(key string, source any, target reflect.Value) {
	switch {
	case target.Kind() == reflect.String:
		if text, ok := source.(string); ok {
			target.SetString(text)
		} else {
			decoder.mismatch(key, "a string in quotes", source)
		}
	case target.Kind() == reflect.Bool:
		if flag, ok := source.(bool); ok {
			target.SetBool(flag)
		} else {
			decoder.mismatch(key, "true or false", source)
		}
	case target.CanInt(), target.CanUint():
		number, ok := integer(source)
		switch {
		case !ok:
			decoder.mismatch(key, "a whole number", source)
		case target.CanInt() && !target.OverflowInt(number):
			target.SetInt(number)
		case target.CanUint() && number >= 0 && !target.OverflowUint(uint64(number)):
			target.SetUint(uint64(number))
		default:
			decoder.fail(key, "the number is out of range")
		}
	case target.CanFloat():
		if number, ok := float(source); ok {
			target.SetFloat(number)
		} else {
			decoder.mismatch(key, "a number", source)
		}
	default:
		decoder.fail(key, "a setting cannot be of Go type %s", target.Type())
	}
}

func (decoder *decoder) fail(key, format string, arguments ...any) {
	decoder.problems = append(decoder.problems, Problemf(key, format, arguments...))
}

func (decoder *decoder) mismatch(key, expected string, source any) {
	found := "another kind of value"
	switch source.(type) {
	case string:
		found = "a string"
	case bool:
		found = "a boolean"
	case int64, float64, json.Number:
		found = "a number"
	case []any:
		found = "a list"
	case map[string]any:
		found = "a table"
	case time.Time:
		found = "a date"
	}
	decoder.fail(key, "expected %s, found %s", expected, found)
}

func integer(source any) (int64, bool) {
	if number, ok := source.(json.Number); ok {
		value, err := number.Int64()
		return value, err == nil
	}
	value, ok := source.(int64)
	return value, ok
}

func float(source any) (float64, bool) {
	switch number := source.(type) {
	case json.Number:
		value, err := number.Float64()
		return value, err == nil
	case int64:
		return float64(number), true
	}
	value, ok := source.(float64)
	return value, ok
}
