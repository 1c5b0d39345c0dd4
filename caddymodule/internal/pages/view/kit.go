package view

import (
	"embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

//go:embed kit
var kitFiles embed.FS

// customCSS is the operator's own stylesheet, which every page links after ours.
const customCSS = "custom.css"

// Config is what a [Kit] needs. The zero value serves.
type Config struct {
	// Templates is the operator's folder. A file in it replaces ours of the same name.
	Templates string
	Now       func() time.Time
}

// Kit holds what all pages share, and serves their assets.
type Kit struct {
	folder string
	now    func() time.Time
	files  map[string][]byte
	parts  *template.Template
	assets sync.Map // served name, with and without its hash → asset
}

// New loads the layouts, parts and stylesheet. An error names the file at fault.
func New(c Config) (*Kit, error) {
	k := &Kit{folder: c.Templates, now: c.Now}
	if k.now == nil {
		k.now = time.Now
	}
	if k.folder != "" {
		if _, err := os.ReadDir(k.folder); err != nil {
			return nil, fmt.Errorf("templates: %w", err)
		}
	}
	var err error
	if k.files, err = k.read(kitFiles); err != nil {
		return nil, err
	}
	if k.files[customCSS], err = k.override(customCSS, nil); err != nil {
		return nil, err
	}
	k.parts = template.New("").Funcs(k.funcs())
	if err := parsePartials(k.parts, k.files); err != nil {
		return nil, err
	}
	// The layouts are checked alone too, or a fault in one would be blamed on the first page to use it.
	template.Must(k.parts.New("content").Parse(""))
	for _, name := range append(slices.Sorted(maps.Keys(parts)), "facts", "card", "shell") {
		if err := check(k.parts, name); err != nil {
			return nil, err
		}
	}
	k.publish(k.files)
	return k, nil
}

// Load readies the pages of one package and publishes its assets. Its templates can call funcs,
// which may be nil. An error names the file at fault.
func (k *Kit) Load(pages fs.FS, funcs template.FuncMap) (*Renderer, error) {
	own, err := k.read(pages)
	if err != nil {
		return nil, err
	}
	files := maps.Clone(k.files)
	maps.Copy(files, own)
	r := &Renderer{pages: map[string]func() (*template.Template, error){}, assets: k.publish(files)}
	for name, source := range files {
		if path.Ext(name) != ".html" || isPartial(name) {
			continue
		}
		parse := func() (*template.Template, error) {
			set := template.New("").Funcs(k.funcs()).Funcs(funcs)
			if err := errors.Join(parsePartials(set, k.files), parsePartials(set, own)); err != nil {
				return nil, err
			}
			page, err := set.New(name).Parse(string(source))
			if err != nil {
				return nil, err
			}
			return page, check(set, name)
		}
		// A page has its own copy of every part, and Caddy holds a replaced configuration for
		// minutes, so only pages in use are kept. A fault in the operator's must still stop the start.
		r.pages[name] = sync.OnceValues(parse)
		if k.folder != "" {
			if _, err := parse(); err != nil {
				return nil, err
			}
		}
	}
	return r, nil
}

// read returns every file by its base name, as the operator has it or else as we do.
func (k *Kit) read(fsys fs.FS) (map[string][]byte, error) {
	files := map[string][]byte{}
	err := fs.WalkDir(fsys, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if _, taken := files[entry.Name()]; taken {
			return fmt.Errorf("templates: two files are named %s", entry.Name())
		}
		ours, err := fs.ReadFile(fsys, name)
		if err == nil {
			files[entry.Name()], err = k.override(entry.Name(), ours)
		}
		return err
	})
	return files, err
}

func (k *Kit) override(name string, ours []byte) ([]byte, error) {
	if k.folder == "" {
		return ours, nil
	}
	theirs, err := os.ReadFile(filepath.Join(k.folder, name)) //nolint:gosec // the operator's own folder
	if errors.Is(err, fs.ErrNotExist) {
		return ours, nil
	}
	return theirs, err
}

func isPartial(name string) bool { return strings.HasSuffix(name, ".partial.html") }

func parsePartials(set *template.Template, files map[string][]byte) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if !isPartial(name) {
			continue
		}
		if _, err := set.New(name).Parse(string(files[name])); err != nil {
			return err
		}
	}
	return nil
}

// check finds at load what html/template reports only on first use: an unclosed attribute, or a
// template that does not exist. Errors that come from running without data are expected.
func check(set *template.Template, name string) error {
	t := set.Lookup(name)
	if t == nil {
		return fmt.Errorf("templates: no .partial.html file defines %q", name)
	}
	file := t.Tree.ParseName
	if err, ok := errors.AsType[*template.Error](t.Execute(io.Discard, nil)); ok {
		return fmt.Errorf("%s: %w", file, err)
	}
	return nil
}
