package secret

import "strings"

// MaskURL hides what may be a user and a password in a URL, which need not be valid. A password may have any character,
// so all is hidden up to the last "@", except for those in the path of a document, which names its user or group.
func MaskURL(link string) string {
	start := 0
	if scheme := strings.Index(link, "://"); scheme >= 0 && !strings.ContainsAny(link[:scheme], ":@") {
		start = scheme + len("://")
	}
	end := len(link)
	for _, application := range []string{"/org.3gpp.", "/org.openmobilealliance."} {
		if path := strings.Index(link[start:end], application); path >= 0 {
			end = start + path
		}
	}
	at := strings.LastIndexByte(link[start:end], '@')
	if at < 0 {
		return link
	}
	return link[:start] + "***" + link[start+at:]
}
