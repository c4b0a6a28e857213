package documents

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// response is what a server has answered to a GET. Its status is 0 if it has not.
type response struct {
	status       int
	etag         string
	body         []byte
	tokenRefused bool
}

// get asks for a document, unless it still has an entity tag (RFC 4825 7.3, RFC 9110 13.1.2). The error is nil for
// the document, and for the answer that it is unchanged.
func get(ctx context.Context, client *http.Client, url, etag string, token xmlbody.Token) (response, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return response{}, err
	}
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+string(token))
	}
	if etag != "" {
		req.Header.Set("If-None-Match", etag)
	}
	req.Header.Set("Cache-Control", "no-cache") // a cache on the way cannot know of a change (RFC 4825 9)
	res, err := client.Do(req)
	if err != nil {
		return response{}, err
	}
	defer res.Body.Close()
	got := response{status: res.StatusCode, etag: res.Header.Get("ETag"), tokenRefused: refusesToken(res)}
	if got.status == http.StatusNotModified && etag != "" {
		return got, nil
	}
	if got.status != http.StatusOK && got.status != http.StatusNonAuthoritativeInfo {
		return got, fmt.Errorf("%s: %w", url, httpclient.NewStatusError(res))
	}
	got.body, err = io.ReadAll(io.LimitReader(res.Body, xmlbody.MaxDocumentSize+1))
	if err != nil {
		return response{}, fmt.Errorf("%s: %w", url, err)
	}
	return got, nil
}

// refusesToken reports a response for which another token may help (RFC 6750 3.1).
func refusesToken(res *http.Response) bool {
	saysInvalid := func(challenge string) bool { return strings.Contains(challenge, "invalid_token") }
	return res.StatusCode == http.StatusUnauthorized || slices.ContainsFunc(res.Header.Values("WWW-Authenticate"), saysInvalid)
}
