package message

import (
	"bytes"
	"regexp"
)

// secrets matches, in its first group, what a trace must not show: a digest, the keys of an IMS AKA
// challenge, a bearer token, an access token in a body, and a key in SDP.
var secrets = []*regexp.Regexp{
	regexp.MustCompile(`(?i)[\s,](?:response|auts|ck|ik)\s*=\s*"([^"\r\n]*)`),
	regexp.MustCompile(`(?i)authorization\s*:\s*(?:bearer|basic)\s+([^\r\n]*)`),
	regexp.MustCompile(`<(?:[\w.-]+:)?mc\w+-access-token[^>]*>\s*(?:<[^/!>][^>]*>\s*)?(?:<!\[CDATA\[)?([^<\]]*)`),
	regexp.MustCompile(`\binline:([^\s|]*)`),
}

// Mask returns a copy of a message's bytes with its secrets overwritten. The length stays, and with it
// the Content-Length.
func Mask(data []byte) []byte {
	masked := bytes.Clone(data)
	for _, secret := range secrets {
		for _, match := range secret.FindAllSubmatchIndex(data, -1) {
			for i := match[2]; i < match[3]; i++ {
				masked[i] = 'x'
			}
		}
	}
	return masked
}
