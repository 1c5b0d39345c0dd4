// Command release builds the archives and checksums of a release, as xcaddy.json describes it.
// Run it in the repository's root:
//
//	go run ./cmd/release -version v1.2.3 -platforms linux/amd64,darwin/arm64
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

const allPlatforms = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

// extras go into every archive beside the binary, where they exist.
var extras = []string{"README.md", "LICENSE", "Caddyfile.example"}

func main() {
	log.SetFlags(0)
	version := flag.String("version", "dev", "the version in the archives' names")
	platforms := flag.String("platforms", allPlatforms, "what to build for, with commas")
	out := flag.String("out", "dist", "the folder for the archives and checksums.txt")
	if flag.Parse(); flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; see -help", flag.Arg(0))
	}
	if err := release(*version, *platforms, *out); err != nil {
		log.Fatal(err)
	}
}

type platform struct{ os, arch string }

var (
	versionShape  = regexp.MustCompile(`^[\w.+-]+$`)
	platformShape = regexp.MustCompile(`^(\w+)/(\w+)$`)
)

func parsePlatforms(list string) (all []platform, err error) {
	for text := range strings.SplitSeq(list, ",") {
		m := platformShape.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
		if m == nil {
			return nil, fmt.Errorf("-platforms: %q is not a system and an architecture, such as linux/amd64", text)
		}
		all = append(all, platform{m[1], m[2]})
	}
	return all, nil
}

func release(version, platformList, out string) error {
	if !versionShape.MatchString(version) {
		return fmt.Errorf("-version: %q is not a version, such as v1.2.3", version)
	}
	platforms, err := parsePlatforms(platformList)
	if err != nil {
		return err
	}
	r, err := readRecipe("xcaddy.json")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o750); err != nil {
		return err
	}
	var sums strings.Builder
	for _, p := range platforms {
		log.Printf("building for %s/%s", p.os, p.arch)
		binary, err := r.build(p)
		if err != nil {
			return err
		}
		name, archive, err := p.pack(version, binary)
		if err != nil {
			return err
		}
		if err := publish(out, name, archive); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return publish(out, "checksums.txt", []byte(sums.String()))
}

func publish(dir, name string, content []byte) error {
	path := filepath.Join(dir, name)
	fmt.Println(path)
	return os.WriteFile(path, content, 0o644) //nolint:gosec // a release is public
}
