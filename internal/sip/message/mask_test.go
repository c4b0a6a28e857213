package message

import (
	"regexp"
	"strings"
	"testing"
)

// FuzzMask holds Mask to regular expressions that state the secrets in their first group, in any setting of the
// pieces that they are made of.
func FuzzMask(f *testing.F) {
	secrets := []*regexp.Regexp{
		regexp.MustCompile(`(?i)[\s,](?:response|auts|ck|ik)\s*=\s*"([^"\r\n]*)`),
		regexp.MustCompile(`(?i)authorization\s*:\s*(?:bearer|basic)\s+([^\r\n]*)`),
		regexp.MustCompile(`<(?:[\w.-]+:)?mc\w+-access-token[^>]*>\s*(?:<[^/!>][^>]*>\s*)?(?:<!\[CDATA\[)?([^<\]]*)`),
		regexp.MustCompile(`\binline:([^\s|]*)`),
	}
	pieces := []string{
		"S", " ", "\r\n", ",", "=", `"`, ":", "Response", "auts", "CK", "ik", "Authorization", "Bearer", "basic",
		"<m:mcptt-access-token>", `<mcvideo-access-token type="Normal">`, "<a>", "</a>", "<![CDATA[", "]]>", "inline:", "|", "é",
	}
	f.Add([]byte{1, 7, 1, 4, 2, 5, 0, 5, 3, 9, 4, 5, 22, 0})
	f.Add([]byte{11, 1, 6, 2, 1, 12, 1, 0, 1, 0, 2, 0})
	f.Add([]byte{14, 2, 16, 1, 18, 0, 19, 17, 15, 0, 17, 1, 20, 0, 21})
	f.Fuzz(func(t *testing.T, choices []byte) {
		var text strings.Builder
		for _, choice := range choices {
			text.WriteString(pieces[int(choice)%len(pieces)])
		}
		masked := string(Mask([]byte(text.String())))
		for _, secret := range secrets {
			for _, match := range secret.FindAllStringSubmatchIndex(text.String(), -1) {
				if strings.Trim(masked[match[2]:match[3]], "x") != "" {
					t.Fatalf("%q is masked as %q", text.String(), masked)
				}
			}
		}
	})
}

func TestMaskLeavesWhatIsNoSecret(t *testing.T) {
	const text = "Authorization: Digest nonce=\"n\", track=\"t\"\r\n\r\n</mcvideo-access-token><a>text</a>"
	equal(t, "masked", string(Mask([]byte(text))), text)
}
