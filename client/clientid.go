package client

import "strings"

// isUUID reports whether text is a UUID in lower case.
func isUUID(text string) bool {
	zeroDigits := func(r rune) rune {
		if strings.ContainsRune("123456789abcdef", r) {
			return '0'
		}
		return r
	}
	return strings.Map(zeroDigits, text) == "00000000-0000-0000-0000-000000000000"
}

// parseClientID returns [Config.ClientID] as a URN, or "" if none is given.
func parseClientID(given string) (string, error) {
	const prefix = "urn:uuid:"
	if given == "" {
		return "", nil
	}
	uuid := strings.TrimPrefix(strings.ToLower(given), prefix)
	var c checker
	c.want(isUUID(uuid), "ClientID", "a UUID, such as 6f1c2a90-7d3e-11f0-9b1a-03d5c8e4a7b2", given)
	return prefix + uuid, c.err
}
