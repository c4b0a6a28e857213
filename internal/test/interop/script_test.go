//go:build linux

package interop

import (
	_ "embed"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// script is a stretch of a SIPp scenario, in SIPp's XML. SIPp plays the MCVideo server, with the tag "sipp".
// CLIENT stands for the address on which the client listens.
//
// A message that comes while SIPp is about to send fails the call, so two sends may follow each other only
// where the client does not answer the first.
type script string

func steps(all ...script) (joined script) {
	for _, step := range all {
		joined += step
	}
	return joined
}

// scenario wraps a script up. SIPp refuses a variable that is used only once, hence the references.
func (s script) scenario(clientAddr string) string {
	var variables []string
	for _, match := range regexp.MustCompile(`assign_to="([^"]+)"`).FindAllStringSubmatch(string(s), -1) {
		variables = append(variables, match[1])
	}
	return fmt.Sprintf("<?xml version=\"1.0\"?>\n<scenario name=\"interop\">\n%s<Reference variables=%q/>\n</scenario>\n",
		strings.ReplaceAll(string(s), "CLIENT", clientAddr), strings.Join(slices.Compact(slices.Sorted(slices.Values(variables))), ","))
}

// checks makes SIPp fail the call unless each pattern matches whole lines of the message. A * stands for
// any text on its line, and a leading ! says that there must be no match.
func checks(patterns []string) (actions string) {
	translate := strings.NewReplacer("*", "[^[:cntrl:]]*", "\n", "[[:cntrl:]]+", ".", "[.]", "+", "[+]")
	for _, pattern := range patterns {
		mode := "check_it"
		if rest, absent := strings.CutPrefix(pattern, "!"); absent {
			mode, pattern = "check_it_inverse", rest
		}
		expression := "(^|[[:cntrl:]])" + translate.Replace(pattern) + "([[:cntrl:]]|$)"
		expression = strings.ReplaceAll(html.EscapeString(expression), "&#34;", "&quot;")
		actions += fmt.Sprintf("<ereg search_in=\"msg\" regexp=\"%s\" %s=\"true\" assign_to=\"match\"/>\n", expression, mode)
	}
	return actions
}

func keep(header, expression, variable string) string {
	return fmt.Sprintf("<ereg search_in=\"hdr\" header=\"%s:\" regexp=%q assign_to=%q/>\n", header, expression, variable)
}

// expect takes a request from the client, and keeps what a response to it needs.
func expect(method string, patterns ...string) script {
	const whole, untagged = "[^ ].*", "[^ ;]+"
	var repeats script
	if method == "ACK" { // SIPp knows a repeated request only until it has sent two messages
		repeats = `<recv request="INVITE" optional="true"/><recv request="CANCEL" optional="true"/>`
	}
	return repeats + script(fmt.Sprintf("<recv request=%q><action>\n%s</action></recv>\n", method, checks(patterns)+
		keep("Via", whole, method+"via")+keep("CSeq", whole, method+"cseq")+keep("To", untagged, "server")+keep("From", whole, "client")))
}

// expectStatus takes the client's response, after any 100, to the request with that CSeq. Naming the
// transaction lets SIPp tell it from the repeat of an earlier response.
func expectStatus(status int, cseq string, patterns ...string) script {
	return script(fmt.Sprintf(`<recv response="100" response_txn=%[1]q optional="true"/>
<recv response="%[2]d" response_txn=%[1]q><action>%[3]s</action></recv>
`, strings.ReplaceAll(cseq, " ", ""), status,
		checks(append(patterns, "CSeq: "+cseq))+keep("To", "[^ ].*", "client")+keep("RSeq", "[0-9]+", "rseq")))
}

// send sends lines, of which the last may be a body.
func send(attributes string, lines ...string) script {
	text := strings.Join(lines, "\n")
	if !strings.Contains(text, "Content-Length:") {
		text += "\nContent-Length: 0\n"
	}
	return script("<send " + attributes + "><![CDATA[\n" + text + "\n]]></send>\n")
}

// respond answers the client's latest request with that method.
func respond(method, status string, lines ...string) script {
	return respondAs("sipp", method, status, lines...)
}

func respondAs(tag, method, status string, lines ...string) script {
	return send("", append([]string{
		"SIP/2.0 " + status, "Via: [$" + method + "via]", "From: [$client]", "To: [$server];tag=" + tag,
		"Call-ID: [call_id]", "CSeq: [$" + method + "cseq]",
	}, lines...)...)
}

func requestTo(to, method string, sequence int, branch string, lines []string) script {
	transaction := fmt.Sprintf(`start_txn="%d%s"`, sequence, method)
	if method == "ACK" {
		transaction = fmt.Sprintf(`ack_txn="%dINVITE"`, sequence)
	}
	return send(transaction, append([]string{
		method + " sip:unit7@CLIENT SIP/2.0",
		fmt.Sprintf("Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[call_number]-%d%s", sequence, branch),
		"Max-Forwards: 70", "From: <" + psi + ">;tag=sipp", "To: " + to, "Call-ID: [call_id]",
		fmt.Sprintf("CSeq: %d %s", sequence, method),
	}, lines...)...)
}

// request sends a request outside any dialog. A CANCEL has the number of its INVITE.
func request(method string, sequence int, lines ...string) script {
	return requestTo("<"+unit7+">", method, sequence, "", lines)
}

// inDialog sends a request with the client's tag. As an ACK, it is that of a refusal.
func inDialog(method string, sequence int, lines ...string) script {
	return requestTo("[$client]", method, sequence, "", lines)
}

// ack acknowledges a 200, which takes a transaction of its own.
func ack(sequence int, lines ...string) script {
	return requestTo("[$client]", "ACK", sequence, "-ack", lines)
}

// oneOf follows the script whose first step expects the request that has come. SIPp treats each Call-ID as
// a call of its own, and a client that registers uses several. Each script ends with a response.
func oneOf(branches ...script) script {
	var heads, tails string
	for i, branch := range branches {
		head, tail, _ := strings.Cut(string(branch), "</recv>\n")
		heads += strings.Replace(head, "<recv", fmt.Sprintf(`<recv optional="%t" next="branch%d"`, i < len(branches)-1, i), 1) + "</recv>\n"
		last := strings.LastIndex(tail, "<send") + len("<send")
		tails += fmt.Sprintf("<label id=\"branch%d\"/>\n%s next=\"end\"%s", i, tail[:last], tail[last:])
	}
	return script(heads + tails + "<label id=\"end\"/>\n")
}

const contact = "Contact: <sip:session-1@[local_ip]:[local_port]>;+g.3gpp.mcvideo;isfocus"

var (
	//go:embed testdata/media.sdp
	sdpFile string
	//go:embed testdata/info.xml
	infoFile string
)

// media returns SIPp's session description. A new offer has a higher version.
func media(version int) string { return strings.Replace(sdpFile, "VERSION", strconv.Itoa(version), 1) }

func body(contentType, text string) string {
	return "Content-Type: " + contentType + "\nContent-Length: [len]\n\n" + text
}

func sdp(description string) string { return body("application/sdp", description) }

// multipart is the body of a call from dispatch on the group. An empty description is left out.
func multipart(description string) string {
	text := "--part\nContent-Type: application/vnd.3gpp.mcvideo-info+xml\n\n" + infoFile + "\n--part--\n"
	if description != "" {
		text = "--part\nContent-Type: application/sdp\n\n" + description + "\n" + text
	}
	return body("multipart/mixed;boundary=part", text)
}
