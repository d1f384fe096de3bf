package supervisor

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// deepestInterpreter bounds a chain of scripts that run each other.
const deepestInterpreter = 4

var scriptExtensions = []string{".py", ".js", ".mjs", ".cjs", ".ts", ".rb", ".pl", ".php", ".lua", ".sh", ".jar"}

// programPaths are what it takes to run the plugin's command or, for `script`, its commands.
func (spec Spec) programPaths() []string {
	paths := spec.variablePaths("PYTHONPATH", "PYTHONHOME", "NODE_PATH", "LD_LIBRARY_PATH", "PERL5LIB", "RUBYLIB", "GEM_PATH", "CLASSPATH")
	paths = append(paths, glob(from(spec.variable("HOME"), ".local/lib"), "python*")...)
	for _, folder := range spec.variablePaths("PATH") {
		paths = append(append(paths, folder), installation(folder)...)
	}
	for _, folder := range lineage(spec.Directory) {
		paths = append(paths, from(folder, ".python-version"), from(folder, ".tool-versions"))
	}
	paths = append(paths, spec.commandPaths(spec.Command, 0)...)
	if commands, isTable := spec.Settings["commands"].(map[string]any); isTable && spec.Use == "script" {
		for _, command := range commands {
			paths = append(paths, spec.commandPaths(texts("run", command, []string{"run"}), 0)...)
		}
	}
	return paths
}

func (spec Spec) commandPaths(command []string, depth int) (paths []string) {
	if len(command) == 0 || depth > deepestInterpreter {
		return nil
	}
	for _, program := range spec.find(command[0]) {
		paths = append(paths, program)
		// What a plugin can rewrite must not decide what it may read.
		if slices.ContainsFunc(spec.Process.Write, func(folder string) bool { return isInside(program, folder) }) {
			continue
		}
		paths = slices.Concat(paths, installation(filepath.Dir(program)), installation(filepath.Dir(resolve(program))))
		line, _, _ := strings.Cut(readStart(program), "\n")
		if line, isScript := strings.CutPrefix(line, "#!"); isScript {
			paths = slices.Concat(paths, surroundings(program), spec.commandPaths(strings.Fields(line), depth+1))
		}
	}
	name := filepath.Base(command[0])
	for index, argument := range command[1:] {
		if name == "env" && !strings.HasPrefix(argument, "-") && !strings.Contains(argument, "=") {
			return append(paths, spec.commandPaths(command[1+index:], depth+1)...)
		}
		_, value, _ := strings.Cut(argument, "=")
		for _, path := range spec.paths([]string{argument, value}) {
			paths = append(paths, path)
			if isFile(path) && (slices.Contains(scriptExtensions, filepath.Ext(path)) || index == 0 && interpreter.MatchString(name)) {
				paths = append(paths, surroundings(path)...)
			}
		}
	}
	return paths
}

// find looks for a program as the hub does, and as the plugin would on a PATH of its own.
func (spec Spec) find(program string) (paths []string) {
	if strings.Contains(program, "/") {
		return []string{from(spec.Directory, program)}
	}
	if path, err := exec.LookPath(program); err == nil {
		paths = append(paths, path)
	}
	for _, folder := range spec.variablePaths("PATH") {
		if path := from(folder, program); isFile(path) {
			return slices.Compact(append(paths, path))
		}
	}
	return paths
}

// installation is what belongs to a folder of programs, as in a venv, nvm, conda or pyenv.
func installation(folder string) (paths []string) {
	root := filepath.Dir(folder)
	switch home, _ := os.UserHomeDir(); {
	case filepath.Base(folder) == "shims" && root != home:
		return []string{root}
	case filepath.Base(folder) != "bin":
		return nil
	}
	for _, name := range []string{"bin", "lib", "lib64", "libexec", "pyvenv.cfg", "ssl/cacert.pem", "ssl/openssl.cnf"} {
		paths = append(paths, from(root, name))
	}
	return paths
}

// surroundings are where a script's modules lie.
func surroundings(script string) []string {
	folder := filepath.Dir(resolve(script))
	paths := []string{folder}
	for _, folder := range lineage(folder) {
		paths = append(paths, from(folder, "node_modules"), from(folder, "package.json"))
	}
	return paths
}
