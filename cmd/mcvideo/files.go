package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/textfile"
)

func secretIn(variable string) client.Secret {
	return client.Secret(strings.TrimRight(os.Getenv(variable), "\r\n"))
}

// readPassword takes the password from a file if one is named, and else from the environment.
func readPassword(path string, warn warner) (client.Secret, error) {
	if path == "" {
		password := secretIn("MCVIDEO_PASSWORD")
		warnOfPassword(warn, "$MCVIDEO_PASSWORD", string(password))
		return password, nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return "", err
	}
	lines := slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	if len(lines) != 1 {
		return "", fmt.Errorf("%s: expected the secret alone on one line, got %d lines", path, len(lines))
	}
	warnOfPassword(warn, path, lines[0])
	return client.Secret(lines[0]), nil
}

// warnOfPassword points out what is seldom meant as a part of a password. It cannot be dropped, since it may be one.
func warnOfPassword(warn warner, place, password string) {
	isQuoted := len(password) > 1 && strings.ContainsAny(password[:1], `"'`) && strings.HasSuffix(password, password[:1])
	words := strings.Fields(password)
	switch {
	case password != strings.TrimSpace(password):
		warn("%s: the space before or after the password counts as a part of it", place)
	case isQuoted, textfile.StartsCurly(password):
		warn("%s: the quotes count as a part of the password", place)
	case len(words) > 1 && slices.ContainsFunc(words, func(word string) bool { return word[0] == '#' }):
		warn("%s: what looks like a comment counts as a part of the password", place)
	case len(words) > 1 && slices.Contains([]string{",", ";", ":", "=", "|"}, words[0]):
		warn("%s: what looks like a separator counts as a part of the password", place)
	}
}

// readRoots returns nil, which stands for the system's roots, if no file is named.
func readRoots(path string, warn warner) (*x509.CertPool, error) {
	const begin = "-----BEGIN CERTIFICATE-----"
	if path == "" {
		return nil, nil
	}
	text, err := readPEM(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	found := false
	blocks := strings.Split(text, begin)
	line := 1 + strings.Count(blocks[0], "\n")
	for _, block := range blocks[1:] { // one at a time, since the pool passes over a damaged one in silence
		added := roots.AppendCertsFromPEM([]byte(begin + block))
		if !added {
			warn("%s: line %d: the certificate cannot be read, and is left out", path, line)
		}
		found = found || added
		line += strings.Count(block, "\n")
	}
	if !found {
		return nil, fmt.Errorf("%s: expected certificates in PEM", path)
	}
	return roots, nil
}

// readCertificate takes the key from the certificate's file unless another is named.
func readCertificate(certificatePath, keyPath string) ([]tls.Certificate, error) {
	switch {
	case certificatePath == "" && keyPath == "":
		return nil, nil
	case certificatePath == "":
		return nil, errors.New("expected a certificate to go with --tls-key")
	}
	keyPath = cmp.Or(keyPath, certificatePath)
	chain, err := readPEM(certificatePath)
	if err != nil {
		return nil, err
	}
	key, err := readPEM(keyPath)
	if err != nil {
		return nil, err
	}
	certificate, err := tls.X509KeyPair([]byte(chain), []byte(key))
	switch {
	case err != nil && strings.Contains(key, "ENCRYPTED"):
		return nil, fmt.Errorf("%s: expected a key without a passphrase", keyPath)
	case err != nil:
		return nil, fmt.Errorf("%s, with the key in %s: %w", certificatePath, keyPath, err)
	}
	return []tls.Certificate{certificate}, nil
}

// readPEM does not ask for UTF-8, since the remarks around the blocks may be in any encoding.
func readPEM(path string) (string, error) {
	data, err := textfile.ReadBytes(path)
	return textfile.Normalise(data), err
}
