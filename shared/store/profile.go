package store

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"gopkg.in/ini.v1"

	"github.com/swingup/swingup/internal/base/input"
)

// A profile is one section of the AWS tools' config and credentials files.
type profile struct {
	name     string
	settings map[string]string // nil if neither file has the section
}

// readProfile reads the profile that AWS_PROFILE names, which must exist, or else the default one.
func readProfile() (profile, error) {
	named := os.Getenv("AWS_PROFILE")
	p := profile{name: cmp.Or(named, "default")}
	config, keys := readINI("AWS_CONFIG_FILE", "config"), readINI("AWS_SHARED_CREDENTIALS_FILE", "credentials")
	if p.name == "default" {
		p.add(config, p.name)
	}
	p.add(config, "profile "+p.name)
	p.add(keys, p.name)
	if p.settings == nil && named != "" {
		return p, input.Errorf("AWS_PROFILE is %q, but the AWS config and credentials files have no such profile", named)
	}
	if services, err := config.GetSection("services " + p.settings["services"]); err == nil {
		for _, line := range services.Key("s3").NestedValues() {
			if key, value, _ := strings.Cut(line, "="); strings.TrimSpace(key) == "endpoint_url" {
				p.settings["endpoint_url"] = strings.TrimSpace(value)
			}
		}
	}
	return p, nil
}

func (p *profile) add(file *ini.File, name string) {
	section, err := file.GetSection(name)
	if err != nil {
		return
	}
	if p.settings == nil {
		p.settings = map[string]string{}
	}
	for _, key := range section.Keys() {
		p.settings[key.Name()] = key.Value()
	}
}

// readINI takes a file that is missing or unreadable as empty: keys in the environment need none.
func readINI(variable, name string) *ini.File {
	home, _ := os.UserHomeDir()
	options := ini.LoadOptions{AllowNestedValues: true, SkipUnrecognizableLines: true, SpaceBeforeInlineComment: true}
	file, err := ini.LoadSources(options, cmp.Or(os.Getenv(variable), filepath.Join(home, ".aws", name)))
	if err != nil {
		return ini.Empty()
	}
	return file
}

// has reports whether the profile has any of the settings.
func (p profile) has(keys ...string) bool {
	for _, key := range keys {
		if p.settings[key] != "" {
			return true
		}
	}
	return false
}
