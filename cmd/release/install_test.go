//go:build installs

// These tests build Caddy three times, which takes minutes on a cold cache, so they need a tag:
//
//	go test -tags installs -timeout 30m ./cmd/release

package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

const modulePath = "github.com/tenantgate/tenantgate"

func TestTheDemoRunsFromEachInstall(t *testing.T) {
	root := testenv.Root(t)
	if err := testenv.DependOnSources(root); err != nil {
		t.Fatal(err)
	}
	// One after another, so that the later builds find the first one's work in the cache.
	for name, install := range map[string]func(t *testing.T, root, dir string){"archive": unpackRelease, "go install": goInstall, "xcaddy": xcaddyBuild} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			install(t, root, dir)
			tryDemo(t, dir)
		})
	}
}

// run runs a command in dir. Leading words of the form NAME=VALUE set its environment.
func run(t *testing.T, dir string, words ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "env", words...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(words, " "), err, out)
	}
	return strings.TrimSpace(string(out))
}

func unpackRelease(t *testing.T, root, dir string) {
	run(t, root, "go", "run", "./cmd/release", "-version", "v0.0.0", "-platforms", runtime.GOOS+"/"+runtime.GOARCH, "-out", dir)
	run(t, dir, testenv.Tool(t, "sha256sum", "coreutils"), "--check", "checksums.txt")
	run(t, dir, "tar", "-xzf", fmt.Sprintf("tenantgate_v0.0.0_%s_%s.tar.gz", runtime.GOOS, runtime.GOARCH))
}

// goInstall commits the working tree to a repository of its own, so that it tests what is here now.
func goInstall(t *testing.T, root, dir string) {
	git, origin, clone := testenv.Tool(t, "git", "git"), t.TempDir(), t.TempDir()
	run(t, origin, git, "init", "--bare")
	run(t, root, git, "--git-dir", origin, "--work-tree", root, "add", "--all")
	run(t, root, git, "--git-dir", origin, "--work-tree", root, "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--no-gpg-sign", "-m", "test")
	run(t, clone, git, "clone", "file://"+origin, ".")
	// With the release's flags nothing is compiled again, although the clone's path is new.
	run(t, clone, slices.Concat([]string{"GOBIN=" + dir, "CGO_ENABLED=0", "go", "install"}, buildFlags, []string{"./cmd/caddy"})...)
}

func xcaddyBuild(t *testing.T, root, dir string) {
	xcaddy, err := exec.LookPath("xcaddy")
	if err != nil {
		testenv.Missing(t, "xcaddy", "go install github.com/caddyserver/xcaddy/cmd/xcaddy@v0.4.5")
	}
	r, err := readRecipe(filepath.Join(root, "xcaddy.json"))
	if err != nil {
		t.Fatal(err)
	}
	// No proxy knows this checkout, so xcaddy's `go get` is given the module cache in place of one.
	// It gets Caddy alone first, at older dependencies than ours, so the cache needs those too.
	scratch := t.TempDir()
	run(t, scratch, "go", "mod", "init", "scratch")
	run(t, scratch, "go", "get", "github.com/caddyserver/caddy/v2@"+r.CaddyVersion)
	run(t, root, "go", "mod", "download")
	// Nothing imports this one, but go get opens it to see that no genproto package is ambiguous.
	run(t, root, "go", "mod", "download", "google.golang.org/genproto")
	cache := "GOPROXY=file://" + run(t, root, "go", "env", "GOMODCACHE") + "/cache/download"
	// What is in the cache was verified on its way in, and a folder cannot relay the checksum database.
	words := []string{cache, "GOSUMDB=off", xcaddy, "build", r.CaddyVersion, "--replace", modulePath + "=.", "--output", filepath.Join(dir, "caddy")}
	for _, plugin := range r.Plugins {
		words = append(words, "--with", strings.TrimSuffix(plugin.Package+"@"+plugin.Version, "@"))
	}
	run(t, root, words...)
}

// tryDemo signs in to the demo of the binary in dir, which has nothing of the checkout around it.
func tryDemo(t *testing.T, dir string) {
	address := testenv.Addr(testenv.FreePort(t))
	cmd := exec.Command(filepath.Join(dir, "caddy"), "tenantgate", "demo", "--listen", address)
	cmd.Dir, cmd.Env = dir, []string{"HOME=" + dir, "TMPDIR=" + dir}
	demo, err := testenv.StartProcess(cmd)
	if err != nil {
		t.Fatal(err)
	}
	defer demo.Stop(os.Interrupt)
	jar, _ := cookiejar.New(nil) // never fails
	want := func(method, path, body, text string) error {
		req, _ := http.NewRequest(method, "http://"+address+path, strings.NewReader(body))
		req.Host = strings.Replace(address, "127.0.0.1", "acme.localhost", 1)
		req.Header.Set("Content-Type", "application/json")
		resp, err := (&http.Client{Jar: jar}).Do(req)
		if err != nil {
			return err
		}
		defer resp.Body.Close()
		if got, _ := io.ReadAll(resp.Body); !strings.Contains(string(got), text) {
			return fmt.Errorf("%s %s: %s lacks %q: %s", method, path, resp.Status, text, got)
		}
		return nil
	}
	if err := errors.Join(
		demo.Await(func() error {
			if !strings.Contains(demo.Output(), "Demo-pass-1") {
				return errors.New("the demo has not printed its users")
			}
			return want("GET", "/", "", "unauthenticated")
		}),
		want("GET", "/auth/login", "", `type="password"`),
		want("POST", "/auth/login", `{"email": "alice@example.com", "password": "Demo-pass-1"}`, "access_token"),
		want("GET", "/", "", "alice@example.com"),
	); err != nil {
		t.Errorf("%v\n%s", err, demo.Output())
	}
}
