package main

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/mcvideo/mcvideo/client"
)

// maxFileSize bounds the files that are read whole: settings, secrets, certificates and documents.
const maxFileSize = 16 << 20

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxFileSize>>20)
	}
	return data, err
}

// readText reads a file that a person typed, in any of the ways that editors save one.
func readText(path string) (string, error) {
	data, err := readFile(path)
	if err != nil {
		return "", err
	}
	for mark, order := range map[string]binary.ByteOrder{"\xff\xfe": binary.LittleEndian, "\xfe\xff": binary.BigEndian} {
		if bytes.HasPrefix(data, []byte(mark)) {
			units := make([]uint16, len(data)/2)
			for i := range units {
				units[i] = order.Uint16(data[2*i:])
			}
			data = []byte(string(utf16.Decode(units)))
		}
	}
	if !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		return "", fmt.Errorf("%s is not text in UTF-8: save it as that", path)
	}
	return strings.NewReplacer("\ufeff", "", "\r\n", "\n", "\r", "\n").Replace(string(data)), nil
}

// readSecret takes a secret from a file if one is named, and else from the environment.
func readSecret(path, variable string) (client.Secret, error) {
	if path == "" {
		return client.Secret(strings.TrimRight(os.Getenv(variable), "\r\n")), nil
	}
	text, err := readText(path)
	if err != nil {
		return "", err
	}
	text = strings.TrimRight(text, "\n")
	if text == "" || strings.Contains(text, "\n") {
		return "", fmt.Errorf("%s: expected the secret alone on one line", path)
	}
	return client.Secret(text), nil
}

// readRoots returns nil, which stands for the system's roots, if no file is named.
func readRoots(path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(text)) {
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
	case keyPath == "":
		keyPath = certificatePath
	}
	certificate, err := tls.LoadX509KeyPair(certificatePath, keyPath)
	return []tls.Certificate{certificate}, err
}
