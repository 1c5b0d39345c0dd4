package gateway

import (
	"encoding/json"
	"fmt"
	"strings"
)

// Expand returns a copy of the configuration with replace applied to each piece of text.
func (c Config) Expand(replace func(string) (string, error)) (expanded Config, err error) {
	var tree any
	if err := convert(c, &tree); err != nil {
		return expanded, err
	}
	if tree, err = expand(tree, "", replace); err != nil {
		return expanded, err
	}
	err = convert(tree, &expanded)
	return expanded, err
}

func convert(from, to any) error {
	text, err := json.Marshal(from)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, to)
}

func expand(node any, path string, replace func(string) (string, error)) (_ any, err error) {
	switch node := node.(type) {
	case string:
		text, err := replace(node)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", strings.TrimPrefix(path, "."), err)
		}
		return text, nil
	case []any:
		for i := 0; i < len(node) && err == nil; i++ {
			node[i], err = expand(node[i], path, replace)
		}
	case map[string]any:
		for key := range node {
			if node[key], err = expand(node[key], path+"."+key, replace); err != nil {
				break
			}
		}
	}
	return node, err
}
