package main

import (
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/textfile"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// readDocuments reads the documents that the flags name. It returns the path of each by its field of client.Config.
func (f *clientFlags) readDocuments(documents *client.Documents, check *flagChecker) (paths map[string]string) {
	paths = map[string]string{}
	read := func(field, path string, parse func([]byte) error) []byte {
		if path == "" {
			return nil
		}
		paths[field] = path
		data, err := readDocument(path, parse)
		check.note(flagFor(field), err)
		return data
	}
	documents.Profile = read("Documents.Profile", f.profile, func(data []byte) error {
		_, _, err := xmlbody.ReadUserProfile(data)
		return err
	})
	documents.ServiceConfig = read("Documents.ServiceConfig", f.serviceConfig, errorOf(xmlbody.ParseServiceConfig))
	documents.UEConfig = read("Documents.UEConfig", f.ueConfig, errorOf(xmlbody.ParseUEConfig))
	for i, path := range f.groupDocuments {
		documents.Groups = append(documents.Groups, read(fmt.Sprintf("Documents.Groups[%d]", i), path, errorOf(xmlbody.ParseGroup)))
	}
	return paths
}

// readDocument parses a document before the client does, whose error could not name the file.
func readDocument(path string, parse func([]byte) error) ([]byte, error) {
	data, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	if len(data) == 0 {
		return nil, fmt.Errorf("%s is empty", path)
	}
	if err := parse(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

func errorOf[T any](parse func([]byte) (T, error)) func([]byte) error {
	return func(data []byte) error {
		_, err := parse(data)
		return err
	}
}

// warnOfEntries returns an event handler that names the file of each bad entry that a client reports.
func warnOfEntries(warn warner, paths map[string]string) func(client.Event) {
	return func(event client.Event) {
		problem, _ := event.(client.Problem)
		if fault, ok := errors.AsType[*client.SetupError](problem.Err); ok && paths[fault.Field] != "" {
			warn("%s: %v", paths[fault.Field], fault)
		}
	}
}
