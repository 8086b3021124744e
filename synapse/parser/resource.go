package parser

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/esb/esb/internal/expr"
	"github.com/esb/esb/internal/registry"
	"github.com/esb/esb/internal/spelling"
)

func (b *builder) localEntry(e *element) {
	key := e.required("key")
	var content *registry.Resource
	e.child("description")
	if connection := e.child("http.init"); connection != nil {
		b.httpConnection(connection, key)
		return
	}
	if src := e.field("src").resolved().text; src != "" {
		if content = b.locate(e, src); content != nil {
			b.resourceFiles[absolute(content.Name)] = true
		}
	} else if nodes := e.inline(); len(nodes) > 0 {
		content = registry.InlineXML(nodes[0], e.file)
	} else {
		content = registry.Inline(e.text(), e.file)
	}
	if b.declare(e, "local entry", key) && content != nil {
		b.entries[key] = content
		b.project.Registry.Add(key, content)
	}
}

func (b *builder) registryRoot(e *element) {
	e.has("provider") // every provider is a folder here
	e.parameter("cachableDuration")
	if root := e.parameter("root"); root.text != "" {
		if !strings.HasPrefix(root.text, "file:") && strings.Contains(root.text, "://") {
			e.unsupported("a registry at a URL is not available; copy its files to a folder and name that as the root")
		} else if err := b.project.AddRegistryRoot(root.text, e.file); err != nil {
			root.at.unresolved("%v", err)
		}
	}
}

// resource returns the local entry or registry item with that key, for use at load. If it is not there,
// or is a URL that is not to be fetched, there is a warning and the result is nil: whatever needs it
// must then fault each message, as Synapse does.
func (b *builder) resource(e *element, key string) *registry.Resource {
	found := b.project.Registry.Lookup(key)
	if found == nil {
		if !b.declared("local entry", key) { // whose missing file has been reported
			e.unresolved("there is no local entry or registry item %q%s", key, spelling.Suggest(key, b.namesOf("local entry")))
		}
		return nil
	}
	return b.readable(e, found)
}

// file is resource for a file: URL, a path or an http URL. A file that is not there is an error.
func (b *builder) file(e *element, ref string) *registry.Resource {
	return b.readable(e, b.locate(e, ref))
}

// locate is file for what is read only when a message needs it, so a URL is returned unfetched.
func (b *builder) locate(e *element, ref string) *registry.Resource {
	found, err := b.project.Find(ref, e.file)
	if err != nil {
		e.missing("%v", err)
		return nil
	}
	if found.Remote && b.options.Offline {
		e.unresolved("%s was not fetched", found.Name)
	}
	return found
}

func (b *builder) readable(e *element, r *registry.Resource) *registry.Resource {
	if r == nil || r.Remote && b.options.Offline {
		return nil
	}
	if _, err := r.Bytes(); err != nil {
		e.missing("%v", err)
		return nil
	}
	return r
}

// entryText is the text of a resource, or "".
func (b *builder) entryText(e *element, key string) string {
	found := b.resource(e, key)
	if found == nil {
		e.lacksSetting = true
		return ""
	}
	text, err := found.Text()
	if err != nil {
		e.invalid("%s: %v", found.Name, err)
	}
	return strings.TrimSpace(text)
}

// systemPrefix sets the system scope apart from registry keys, among the values that messages write.
const systemPrefix = "\x00system:"

// newEnv gives expressions their view of the config. They keep it, so it must not keep the builder.
func (b *builder) newEnv() *expr.Env {
	items, config, file, secrets := b.project.Registry, b.project.Config, b.project.File, b.options.SecretsDir
	entries, written := b.entries, b.options.Written
	return &expr.Env{
		Apache: b.options.Apache,
		Logger: b.options.Logger,
		Entry: func(key string) (any, bool) {
			if value, ok := written.Get(registry.Normal(key)); ok {
				return value, true
			}
			return items.Value(key)
		},
		LocalEntry: func(key string) (any, bool) {
			if entries[key] == nil {
				return nil, false
			}
			return items.Value(key)
		},
		System: func(name string) (string, bool) {
			value, ok := written.Get(systemPrefix + name)
			return expr.Stringify(value), ok
		},
		Config: func(name string) (string, bool) {
			if value, ok := os.LookupEnv(name); ok {
				return value, true
			}
			value, ok := config[name]
			return value, ok
		},
		File: func(name string) (string, bool) {
			value, ok := file[name]
			return value, ok
		},
		Secret: func(alias string) (string, bool) { return secret(secrets, alias) },
	}
}

// secret reads ESB_SECRET_<ALIAS>, or else the file of that name in the secrets folder.
func secret(dir, alias string) (string, bool) {
	variable := strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, strings.ToUpper(alias))
	if value, ok := os.LookupEnv("ESB_SECRET_" + variable); ok {
		return value, true
	}
	if dir == "" || !filepath.IsLocal(alias) {
		return "", false
	}
	data, err := os.ReadFile(filepath.Join(dir, alias))
	return strings.TrimRight(string(data), "\r\n"), err == nil
}
