package message

// SplitList returns the elements of a comma-separated value. A comma in quotes or angle brackets separates nothing.
func SplitList(value string) []string {
	m := Message{Headers: []Header{{Value: value}}}
	return m.List("")
}
