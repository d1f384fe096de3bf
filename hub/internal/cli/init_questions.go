package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
)

// interview has the user pick from two lists, and asks only for what the picks need.
func (chosen choices) interview() error {
	if err := chosen.pick("Where do events come from?", sources, forges[0]); err != nil {
		return err
	}
	if (chosen.forge() != "" || chosen["notice"] != "") && chosen["public-url"] == "" {
		if err := chosen.ask(publicURLField); err != nil {
			return err
		}
	}
	err := chosen.pick("\nWhere are they announced?", outputs, "none")
	fmt.Fprintln(os.Stderr)
	return err
}

func (chosen choices) pick(heading string, options []option, fallback string) error {
	fmt.Fprintln(os.Stderr, heading)
	for index, option := range options {
		fmt.Fprintf(os.Stderr, "  %2d  %-13s %s\n", index+1, option.name, option.summary)
	}
	for {
		answer, err := askLine("One or more, by number or name [" + fallback + "]")
		if err != nil {
			return err
		}
		picked, err := readPicks(cmp.Or(answer, fallback), options)
		if err == nil {
			return chosen.askAbout(picked)
		}
		fmt.Fprintln(os.Stderr, err)
	}
}

func readPicks(answer string, options []option) (picked []option, err error) {
	for _, word := range strings.FieldsFunc(strings.ToLower(answer), func(letter rune) bool { return strings.ContainsRune(" \t,;.", letter) }) {
		number, _ := strconv.Atoi(word)
		index := slices.IndexFunc(options, func(option option) bool { return option.name == word })
		if number >= 1 && number <= len(options) {
			index = number - 1
		}
		switch {
		case word == "none", word == "and":
		case index < 0:
			return nil, fmt.Errorf("%q is not in the list", word)
		case slices.ContainsFunc(picked, func(other option) bool { return other.name == options[index].name }):
		case options[index].isForge && slices.ContainsFunc(picked, func(other option) bool { return other.isForge }):
			return nil, errors.New("pick one forge; for another, copy its table in the config")
		default:
			picked = append(picked, options[index])
		}
	}
	return picked, nil
}

func (chosen choices) askAbout(picked []option) error {
	for _, option := range picked {
		if option.isForge {
			chosen["forge"] = option.name
		}
		for _, field := range option.fields {
			if !field.isNeeded(chosen) {
				continue
			}
			if err := chosen.readEnvironment(field); err != nil {
				return err
			}
			if field.secret && chosen[field.name] != "" {
				fmt.Fprintf(os.Stderr, "%s: taken from %s\n", field.question, field.label())
			} else if err := chosen.ask(field); err != nil {
				return err
			}
		}
	}
	return nil
}

// ask repeats a question until the answer will do.
func (chosen choices) ask(field field) error {
	prompt, read := field.question, askLine
	if field.secret {
		prompt, read = prompt+" (not shown)", askSecret
	}
	if field.optional || field.fallback != "" {
		prompt += " [" + cmp.Or(field.fallback, "none") + "]"
	}
	for {
		answer, err := read(prompt)
		if err != nil {
			return err
		}
		if field.optional && strings.EqualFold(answer, "none") {
			answer = ""
		}
		if chosen[field.name], err = field.read(cmp.Or(answer, field.fallback)); err != nil {
			fmt.Fprintln(os.Stderr, err)
		} else if chosen[field.name] != "" || field.optional {
			return nil
		}
	}
}
