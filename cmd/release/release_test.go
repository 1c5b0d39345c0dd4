package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

func TestTheRecipeIsHeldToGoMod(t *testing.T) {
	if _, err := readRecipe(filepath.Join(testenv.Root(t), "xcaddy.json")); err != nil {
		t.Error(err)
	}
	for text, want := range map[string]string{
		`{"caddy_version": "v2.0.0"}`:                                          "go get github.com/caddyserver/caddy/v2@v2.0.0",
		`{"plugins": [{"module_path": "example.com/p", "version": "v1.0.0"}]}`: "does not require example.com/p",
		`{"race_detector": true}`:                                              "race_detector",
	} {
		path := filepath.Join(t.TempDir(), "xcaddy.json")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := readRecipe(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestWindowsGetsAZip(t *testing.T) {
	name, archive, err := platform{"windows", "arm64"}.pack("v1.2.3", []byte("program"))
	if err != nil || name != "tenantgate_v1.2.3_windows_arm64.zip" {
		t.Fatal(name, err)
	}
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	if content, err := fs.ReadFile(files, "caddy.exe"); string(content) != "program" {
		t.Errorf("got %q, %v", content, err)
	}
}

func TestBadArgumentsAreRefusedBeforeBuilding(t *testing.T) {
	for want, err := range map[string]error{"-version": release("../v1", allPlatforms, ""), "-platforms": release("v1", "linux", "")} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a word on %s", err, want)
		}
	}
}
