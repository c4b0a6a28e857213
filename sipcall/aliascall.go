package sipcall

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// mayRefuseAlias reports a response, which may be nil, whose cause may be the user's functional alias. A server
// should only drop an alias that is not active (TS 24.281 9.2.1.3.1.1), but it may bar one from a call (10.2.2.3.1.1),
// or not know the element. What is urgent is then sent again without it.
func mayRefuseAlias(res *message.Message) bool {
	if res == nil {
		return false
	}
	code, _ := res.Warning()
	return (res.Status == 400 || res.Status == 403) && !verdict.Response{Warning: code}.ReportsLostState()
}

// applyAliases writes the aliases of a call into its mcvideo-info (TS 24.281 10.2.2.2.1).
func (out *outgoing) applyAliases(info *xmlbody.Info) {
	info.Alias = out.origin.Alias
	info.CalledAlias = out.calledAlias
	if out.origin.ToAlias {
		info.CallToAlias = xmlbody.True
	}
}

// changesAlias reports whether a response, which may be nil, has the INVITE sent again for the sake of an alias: to
// the user who holds the called one, or without the caller's.
func (s *Session) changesAlias(res *message.Message) bool {
	out := s.outgoing
	if out.origin.Alias != "" && out.origin.isUrgent() && mayRefuseAlias(res) {
		out.origin.Alias = ""
		return true
	}
	if !out.origin.ToAlias || res == nil || res.Status != 300 {
		return false
	}
	content, err := s.agent.readContent(res)
	holder := content.Info.RequestURI
	if err != nil || message.CheckURI(holder) != nil {
		return false
	}
	out.calledAlias = out.origin.Target
	out.origin.Target = holder
	out.origin.ToAlias = false
	s.handler.OnAliasHolder(holder)
	return true
}
