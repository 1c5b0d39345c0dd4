package web_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

func TestErrorsPageListsEveryCodeWithItsStatus(t *testing.T) {
	source, err := os.ReadFile(filepath.Join(testenv.Root(t), "core", "fault", "code.go"))
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "errors.md"))
	if err != nil {
		t.Fatal(err)
	}
	codes := regexp.MustCompile(`Code = "(\w+)"`).FindAllStringSubmatch(string(source), -1)
	for _, code := range codes {
		if row := fmt.Sprintf("| `%s` | %d |", code[1], web.Status(fault.Code(code[1]))); !strings.Contains(string(page), row) {
			t.Errorf("docs/errors.md lacks the row %s", row)
		}
	}
	if rows := regexp.MustCompile("(?m)^\\| `\\w+` \\| \\d{3} \\|").FindAll(page, -1); len(rows) != len(codes) {
		t.Errorf("docs/errors.md has %d codes, and the source %d", len(rows), len(codes))
	}
}
