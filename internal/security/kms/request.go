package kms

import (
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
)

const (
	rootPath        = "/keymanagement/identity/v1/"
	maxResponseSize = 256 << 10
)

// signedRequest is the body of a request under a transport key (TS 33.180 D.2.2, D.3.5.3).
type signedRequest struct {
	XMLName xml.Name `xml:"urn:3gpp:ns:mcsecKMSInterface:1.0 SignedKmsRequest"`
	ID      string   `xml:"Id,attr"`
	Request struct {
		Version      string `xml:",attr"`
		UserURI      string `xml:"UserUri"`
		KMSURI       string `xml:"KmsUri"`
		Time         string
		URL          string `xml:"ClientReqUrl"`
		TransportKey string `xml:"urn:3gpp:ns:mcsecKMSInterface:extensions:1.0 TrK-ID"`
		SigningKey   string `xml:"urn:3gpp:ns:mcsecKMSInterface:extensions:1.0 Signature-ID"`
	} `xml:"KmsRequest"`
}

// body returns what goes with a request, which is nothing without a transport key.
func (c *Client) body(address string, with *credentials) ([]byte, error) {
	if with == nil {
		return nil, nil
	}
	signing := with.signingKey()
	signed := signedRequest{ID: "request"}
	r := &signed.Request
	r.Version = "1.1.0"
	r.UserURI = c.User
	r.KMSURI = c.uri()
	r.Time = c.Now().UTC().Format(time.RFC3339)
	r.URL = address
	r.TransportKey = with.transport.ID
	r.SigningKey = signing.ID
	document, err := xml.Marshal(signed)
	if err != nil {
		return nil, err
	}
	return xmlsec.SignEnveloped(append([]byte(xml.Header), document...), signing.ID, with.workingKey(signing).Integrity)
}

// post makes one request. told is the KMS's time, which may come with an error too.
func (c *Client) post(ctx context.Context, token, operation string, with *credentials) (answer *response, told time.Time, err error) {
	request, err := c.newRequest(ctx, token, operation, with)
	if err != nil {
		return nil, told, err
	}
	// An HTTP redirect could lead the token and the keys off TLS.
	client := *cmp.Or(c.HTTP, &http.Client{})
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	sent := time.Now()
	reply, err := client.Do(request)
	if err != nil {
		return nil, told, fmt.Errorf("ask the KMS: %w", err)
	}
	defer reply.Body.Close()
	body, err := readBody(reply)
	if err == nil {
		answer, err = parseResponse(body, with)
	}
	told = timeOf(reply, answer)
	if !told.IsZero() {
		c.OnTime(told, time.Since(sent))
	}
	if err == nil && with != nil {
		err = c.Transport.follow(answer)
	}
	return answer, told, err
}

func (c *Client) newRequest(ctx context.Context, token, operation string, with *credentials) (*http.Request, error) {
	if root, err := url.Parse(c.URL); err != nil || root.Scheme != "https" || root.Host == "" {
		return nil, errors.New("the KMS's address is not an https URL")
	}
	address := strings.TrimSuffix(c.URL, "/") + rootPath + operation
	body, err := c.body(address, with)
	if err != nil {
		return nil, fmt.Errorf("sign a request to the KMS: %w", err)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return nil, fmt.Errorf("write a request to the KMS: %w", err)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	if body != nil {
		request.Header.Set("Content-Type", "application/xml")
	}
	return request, nil
}

func readBody(reply *http.Response) ([]byte, error) {
	if reply.StatusCode != http.StatusOK {
		return nil, StatusError(reply.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(reply.Body, maxResponseSize+1))
	if err != nil {
		return nil, fmt.Errorf("read the KMS's answer: %w", err)
	}
	if len(body) > maxResponseSize {
		return nil, fmt.Errorf("the KMS's answer is over the limit of %d bytes", maxResponseSize)
	}
	return body, nil
}

// StatusError is an HTTP status other than 200. It is [ErrDenied] if it may be a refusal of the token.
type StatusError int

func (e StatusError) Error() string {
	if isDenial(int(e)) {
		return fmt.Sprintf("%v with HTTP %d", ErrDenied, int(e))
	}
	return fmt.Sprintf("the KMS answers HTTP %d", int(e))
}

// Is serves [errors.Is].
func (e StatusError) Is(target error) bool { return target == ErrDenied && isDenial(int(e)) }

// isDenial reports a status, or the code of a KmsError, with which a KMS may refuse a token or a signature.
// Annex D names none.
func isDenial(code int) bool {
	return code == http.StatusBadRequest || code == http.StatusUnauthorized || code == http.StatusForbidden
}

// timeOf returns the KMS's own time (TS 33.180 D.3.1) if that names its zone, else that of its HTTP server, else
// the zero time. answer may be nil.
func timeOf(reply *http.Response, answer *response) time.Time {
	if answer != nil {
		if date, err := time.Parse(time.RFC3339, strings.TrimSpace(answer.Time)); err == nil {
			return date
		}
	}
	date, _ := http.ParseTime(reply.Header.Get("Date"))
	return date
}
