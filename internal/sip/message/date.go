package message

// DateLayout is the form of a Date header (RFC 3261 25.1), for a time in UTC.
const DateLayout = "Mon, 02 Jan 2006 15:04:05 GMT"
