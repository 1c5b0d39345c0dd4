package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"
)

type file struct {
	name    string
	mode    fs.FileMode
	content []byte
}

// modified is fixed, so that the same binary always gives the same checksum.
var modified = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

// pack returns a platform's archive and its name.
func (p platform) pack(version string, binary []byte) (name string, archive []byte, err error) {
	program, ending, write := "caddy", "tar.gz", writeTar
	if p.os == "windows" {
		program, ending, write = "caddy.exe", "zip", writeZip
	}
	files := []file{{program, 0o755, binary}}
	for _, extra := range extras {
		if content, err := os.ReadFile(extra); err == nil {
			files = append(files, file{extra, 0o644, content})
		} else if !errors.Is(err, fs.ErrNotExist) {
			return "", nil, err
		}
	}
	var out bytes.Buffer
	err = write(&out, files)
	return fmt.Sprintf("tenantgate_%s_%s_%s.%s", version, p.os, p.arch, ending), out.Bytes(), err
}

func writeTar(out io.Writer, files []file) error {
	compressed := gzip.NewWriter(out)
	archive := tar.NewWriter(compressed)
	for _, f := range files {
		if err := archive.WriteHeader(&tar.Header{Name: f.name, Mode: int64(f.mode), Size: int64(len(f.content)), ModTime: modified}); err != nil {
			return err
		}
		if _, err := archive.Write(f.content); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(out io.Writer, files []file) error {
	archive := zip.NewWriter(out)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: modified}
		header.SetMode(f.mode)
		w, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := w.Write(f.content); err != nil {
			return err
		}
	}
	return archive.Close()
}
