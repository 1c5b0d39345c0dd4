package sso

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/samlsp"

	"github.com/tenantgate/tenantgate/core/fault"
)

func (c Config) validateSAML() error {
	if _, ok := nameIDFormats[c.NameIDFormat]; !ok {
		return fault.Invalid("name_id_format", "name_id_format must be unspecified, persistent or email.")
	}
	given := slices.DeleteFunc([]string{c.MetadataURL, c.MetadataFile, c.MetadataXML}, func(s string) bool { return s == "" })
	if len(given) != 1 {
		return fault.Invalid("metadata_url", "A SAML provider needs exactly one of metadata_url, metadata_file and metadata_xml.")
	}
	if c.MetadataURL != "" {
		return nil
	}
	field := "metadata_xml"
	if c.MetadataFile != "" {
		field = "metadata_file"
	}
	if _, err := c.localMetadata(); err != nil {
		return fault.Invalid(field, "%s cannot be used: %.300s.", field, err)
	}
	return nil
}

func (p *samlProvider) loadMetadata(ctx context.Context) (*saml.EntityDescriptor, error) {
	if p.cfg.MetadataURL == "" {
		return p.cfg.localMetadata()
	}
	text, err := request{url: p.cfg.MetadataURL}.fetch(ctx, p.opts.Source.client(), "application/samlmetadata+xml, application/xml, */*")
	if err != nil {
		return nil, err
	}
	return parseMetadata(text)
}

func (c Config) localMetadata() (*saml.EntityDescriptor, error) {
	if c.MetadataFile == "" {
		return parseMetadata([]byte(c.MetadataXML))
	}
	file, err := os.Open(c.MetadataFile)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, maxFetchBytes+1))
	if err != nil {
		return nil, err
	}
	return parseMetadata(text)
}

func parseMetadata(text []byte) (*saml.EntityDescriptor, error) {
	if len(text) > maxFetchBytes {
		return nil, errors.New("the metadata is larger than 1 MiB")
	}
	idp, err := samlsp.ParseMetadata(text)
	switch {
	case err != nil:
		return nil, fmt.Errorf("the metadata is not SAML metadata (%w)", err)
	case idp.EntityID == "" || len(idp.IDPSSODescriptors) == 0:
		return nil, errors.New("the metadata describes no identity provider")
	case !slices.ContainsFunc(idp.IDPSSODescriptors[0].KeyDescriptors, canSign):
		return nil, errors.New("the metadata holds no signing certificate")
	}
	return idp, nil
}

func canSign(key saml.KeyDescriptor) bool {
	return key.Use != "encryption" && len(key.KeyInfo.X509Data.X509Certificates) > 0
}
