package scaffold

import (
	"context"
	"fmt"
	"os/exec"
	"runtime"
	"time"
)

// Language is one of the examples.
type Language struct {
	name    string
	example string // its folder
	ownFile string
	next    string // what to do once it is set up
	// setup returns the shell commands to run once, and the plugin's command line.
	setup func(ctx context.Context, folder string) (steps, command []string)
}

var languages = []Language{
	{"go", "go", "main.go", botInstructions, setUpGo},
	{"python", "python", "plugin.py", botInstructions, setUpPython},
	{"node", "node", "plugin.js", botInstructions, setUpNode},
}

// FindOutput returns the example of an output. The language may be left empty.
func FindOutput(name string) (Language, error) {
	if name != "" && name != "go" {
		return Language{}, fmt.Errorf("there is no output in %q: the kit that outputs are made with is a Go library", name)
	}
	return Language{"go", "output", "main.go", outputInstructions, setUpGo}, nil
}

// Find returns the language of that name.
func Find(name string) (Language, error) {
	for _, language := range languages {
		if language.name == name {
			return language, nil
		}
	}
	return Language{}, fmt.Errorf("there is no example in %q: choose go, python or node", name)
}

func setUpGo(_ context.Context, folder string) (steps, command []string) {
	program := "plugin"
	if runtime.GOOS == "windows" {
		program += ".exe"
	}
	return []string{"go build -C " + folder + " -o " + program}, []string{"./" + folder + "/" + program}
}

func setUpNode(_ context.Context, folder string) (steps, command []string) {
	return []string{"npm install --prefix ./" + folder}, []string{"node", folder + "/plugin.js"}
}

// setUpPython prefers a Python that has the libraries. The system's often does when the first on the PATH does not.
func setUpPython(ctx context.Context, folder string) (steps, command []string) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		probe := exec.CommandContext(ctx, python, "-B", "-c", "import fbihub")
		probe.Dir = folder
		if probe.Run() == nil {
			return nil, []string{python, folder + "/plugin.py"}
		}
	}
	python := "./" + folder + "/.venv/bin/python"
	steps = []string{"python3 -m venv " + folder + "/.venv", python + " -m pip install -r " + folder + "/requirements.txt"}
	return steps, []string{python, folder + "/plugin.py"}
}
