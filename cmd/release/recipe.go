package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// buildFlags are xcaddy's defaults, so that both make the same binary and share Go's build cache.
var buildFlags = []string{"-trimpath", "-tags=nobadger,nomysql,nopgx", "-ldflags=-w -s"}

// recipe is the part of xcaddy's Builder that we honour. Any other field is refused.
type recipe struct {
	CaddyVersion string `json:"caddy_version"`
	Plugins      []struct {
		Package string `json:"module_path"`
		Version string `json:"version"`
	} `json:"plugins"`
	Cgo bool `json:"cgo"`
}

func readRecipe(path string) (r recipe, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return r, fmt.Errorf("%w; run this in the repository's root", err)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&r); err == nil {
		err = r.checkVersions()
	}
	if err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// checkVersions holds the recipe to go.mod, since a release is built from the versions that were tested.
func (r recipe) checkVersions() error {
	type module struct{ Path, Version string }
	var mod struct{ Require []module }
	text, err := exec.Command("go", "mod", "edit", "-json").Output()
	if err == nil {
		err = json.Unmarshal(text, &mod)
	}
	check := func(pkg, version string) {
		provides := func(m module) bool { return strings.HasPrefix(pkg+"/", m.Path+"/") && m.Version == version }
		if version != "" && !slices.ContainsFunc(mod.Require, provides) {
			err = errors.Join(err, fmt.Errorf("go.mod does not require %[1]s %[2]s; run `go get %[1]s@%[2]s`", pkg, version))
		}
	}
	check("github.com/caddyserver/caddy/v2", r.CaddyVersion)
	for _, plugin := range r.Plugins {
		check(plugin.Package, plugin.Version)
	}
	return err
}

// build returns cmd/caddy with the recipe's plugins, which an overlay adds without touching the checkout.
func (r recipe) build(p platform) ([]byte, error) {
	dir, err := os.MkdirTemp("", "tenantgate-release-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	source := "package main\n"
	for _, plugin := range r.Plugins {
		source += fmt.Sprintf("import _ %q\n", plugin.Package)
	}
	plugins, overlay, binary := filepath.Join(dir, "plugins.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "caddy")
	mapping, err := json.Marshal(map[string]any{"Replace": map[string]string{"cmd/caddy/plugins.go": plugins}})
	if err = errors.Join(err, os.WriteFile(plugins, []byte(source), 0o600), os.WriteFile(overlay, mapping, 0o600)); err != nil {
		return nil, err
	}
	cgo := "0"
	if r.Cgo {
		cgo = "1"
	}
	cmd := exec.Command("go", slices.Concat([]string{"build"}, buildFlags, []string{"-overlay", overlay, "-o", binary, "./cmd/caddy"})...) //nolint:gosec // our own flags
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOOS="+p.os, "GOARCH="+p.arch, "CGO_ENABLED="+cgo), os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, fmt.Errorf("building for %s/%s: %w", p.os, p.arch, err)
	}
	return os.ReadFile(binary)
}
