package simulated

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"sync"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// The layout of the XCAP tree (TS 24.484 9.3.1A, 9.4.2.9, TS 24.481 7.2.10.2).
const (
	profiles       = "/org.3gpp.mcvideo.user-profile/users/"
	profileName    = "/mcvideo-user-profile-1.xml"
	groupUsage     = "/org.openmobilealliance.groups/"
	groupDocuments = groupUsage + "global/byGroupID/"

	// ServiceConfigPath is where the service configuration is stored.
	ServiceConfigPath      = "/org.3gpp.mcvideo.service-config/global/mcvideo-service-config.xml"
	shortServiceConfigPath = "/org.3gpp.mcvideo.service-config/global/service-config.xml"
)

// ProfilePath is where a user's profile is.
func ProfilePath(user string) string { return profiles + message.Canonical(user) + profileName }

// GroupPath is where a group's document is.
func GroupPath(group string) string { return groupDocuments + message.Canonical(group) }

// Documents holds what the configuration management server (TS 24.484) and the group management server
// (TS 24.481) serve. It outlives a restart and is safe for concurrent use.
type Documents struct {
	Root      string // the XCAP root URI
	Accounts  *Accounts
	KeyServer *KeyServer // if set, it supplies the groups' key documents

	strict          bool
	shortConfigName bool
	policies        map[string]Group
	aliases         []Alias
	serviceConfig   document // served unless another is stored; zero if the options call for none
	byPath          sync.Map // of document
}

// NewDocuments returns the empty store of a server.
func NewDocuments(cfg Config) *Documents {
	d := &Documents{
		Accounts: cfg.Accounts, KeyServer: cfg.KeyServer,
		strict: cfg.Strict, shortConfigName: cfg.Habits.ShortServiceConfigName, policies: cfg.policies(), aliases: cfg.Aliases,
	}
	if cfg.provisionsRoles() {
		d.serviceConfig = newDocument(ServiceConfigPath, cfg.serviceConfig())
	}
	return d
}

type document struct {
	data     []byte
	etag     string
	disabled disabledProtection
}

// disabledProtection is the protection that a service configuration or a group document turns off.
type disabledProtection struct{ confidentiality, integrity, media, control bool }

func newDocument(path string, data []byte) document {
	sum := sha256.Sum256(data)
	doc := document{data: bytes.Clone(data), etag: hex.EncodeToString(sum[:8])}
	if path == ServiceConfigPath {
		if service, err := xmlbody.ParseServiceConfig(data); err == nil {
			doc.disabled = disabledProtection{confidentiality: !service.Confidentiality, integrity: !service.Integrity}
		}
	} else if group, err := xmlbody.ParseGroup(data); err == nil {
		doc.disabled = disabledProtection{media: !group.ProtectMedia, control: !group.ProtectControl}
	}
	return doc
}

// Set stores a document. Nil removes it.
func (d *Documents) Set(path string, data []byte) {
	if data == nil {
		d.byPath.Delete(path)
		return
	}
	d.byPath.Store(path, newDocument(path, data))
}

// get returns the document that is stored at a path, or the zero one. A group's key document differs for
// each member, so only its entity tag is returned.
func (d *Documents) get(path string) document {
	stored, _ := d.byPath.Load(path)
	doc, found := stored.(document)
	if !found && path == ServiceConfigPath {
		return d.serviceConfig
	}
	if found || d.KeyServer == nil {
		return doc
	}
	if group, isKeys := groupOfKeyDocument(path); isKeys {
		return document{etag: d.KeyServer.etag(group)}
	}
	if owner, isProfile := ownerOf(path); isProfile && path == profiles+owner+profileName {
		return document{data: d.openProfile(owner), etag: "open"}
	}
	return doc
}

// storedPath returns where the document that clients know by a path is stored, or "" if none can be.
func (d *Documents) storedPath(path string) string {
	switch {
	case d.shortConfigName && path == ServiceConfigPath:
		return ""
	case d.shortConfigName && path == shortServiceConfigPath:
		return ServiceConfigPath
	}
	return d.orMaster(path)
}

// profilesIn returns the paths of the profiles that may be in a user's directory, in order.
func (d *Documents) profilesIn(directory string) []string {
	paths := []string{strings.TrimSuffix(directory, "/") + profileName}
	d.byPath.Range(func(key, _ any) bool {
		if path, _ := key.(string); strings.HasPrefix(path, directory) {
			paths = append(paths, path)
		}
		return true
	})
	slices.Sort(paths)
	return slices.Compact(paths)
}

// ownerOf returns the user in whose directory of profiles a path lies.
func ownerOf(path string) (user string, ok bool) {
	rest, ok := strings.CutPrefix(path, profiles)
	end := strings.LastIndexByte(rest, '/')
	if !ok || end < 0 {
		return "", false
	}
	return rest[:end], true
}

// groupOf returns the group whose document, or whose key document, has a path.
func groupOf(path string) (group string, ok bool) {
	if group, ok := strings.CutPrefix(path, groupDocuments); ok {
		return message.Canonical(group), true
	}
	return groupOfKeyDocument(path)
}

// mayRead reports whether a user is authorised for a document: a profile is its owner's, a group's
// documents are its members', and the rest is everyone's (TS 24.484 9.3.2.11, 9.4.2.9, TS 24.481 7.2.12.1,
// 7.7.12).
func (d *Documents) mayRead(user, path string) bool {
	if owner, isProfile := ownerOf(path); isProfile {
		account, _ := d.Accounts.Get(owner)
		return account.ID == user
	}
	if group, isGroups := groupOf(path); isGroups {
		return d.policyOf(group).hasMember(user)
	}
	return true
}

// bearer returns the user whom an access token identifies (TS 24.482 A.2.3).
func (d *Documents) bearer(token string) (user string, ok bool) {
	if d.KeyServer != nil {
		return d.KeyServer.owner(token)
	}
	return d.Accounts.holderOf(token)
}
