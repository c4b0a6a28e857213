package conform

import (
	"context"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	driverAlias = "sip:driver@example.org"
	signaller   = "sip:signaller@example.org"
)

func changeAlias(title string, change func(*client.Client, context.Context, ...string) error) action {
	return action{title: title, api: func(l *library) error { return change(l.client, over(), driverAlias) }}
}

func bindAlias(title string, change func(*client.Client, context.Context, string, ...string) error) action {
	return action{title: title, api: func(l *library) error { return change(l.client, over(), driverAlias, fire) }}
}

// listed wants the only entry of the resource list.
func listed(uri string) sipCheck {
	return func(_ *run, m *scripted.Message) []Check {
		return []Check{equal(listType+" with the entry", m.XML(listType).Find("list", "entry").Attribute("uri"), uri)}
	}
}

// aliasStatus has the server notify the driver's status, or with "" that the user has no alias.
func aliasStatus(status string) steps {
	aliases := []xmlbody.Alias{}
	if status != "" {
		aliases = append(aliases, xmlbody.Alias{URI: driverAlias, Status: status})
	}
	return all(send("NOTIFY", func(c *scripted.Content) { c.Aliases = aliases }), expect("200 NOTIFY"))
}

func subscribesToAliases() steps {
	return all(
		expect("SUBSCRIBE", per("TS 24.281 20.2.1.3", toThePSI, header("P-Preferred-Service", icsi), header("Event", "presence"),
			header("Accept", presenceType), header("Expires", "4294967295"), infoPart(), element("mcvideo-request-uri", User),
			extension("request-type", "functional-alias-status-determination"))),
		send("200 SUBSCRIBE"), aliasStatus(""),
	)
}

func publishesAlias(alias, expires, takeOver string) steps {
	lists := func(r *run, m *scripted.Message) []Check {
		presence := m.XML(presenceType)
		e := presence.Find("tuple", "status", "functionalAlias")
		id := presence.Find("p-id-fa").InnerText()
		return []Check{
			equal("entity", presence.Attribute("entity"), User), equal("<tuple> id", presence.Find("tuple").Attribute("id"), r.clientID),
			equal("functionalAliasID", e.Attribute("functionalAliasID"), alias), equal("status and expires", e.Attribute("status")+e.Attribute("expires"), ""),
			equal("<take-over>", e.Find("take-over").InnerText(), takeOver), holds("a <p-id-fa>", id, id != ""),
		}
	}
	return all(
		expect("PUBLISH", per("TS 24.281 20.2.1.2", toThePSI, header("P-Preferred-Service", icsi), header("Event", "presence"),
			header("Expires", expires), infoPart(), element("mcvideo-request-uri", User), lists)),
		send("200 PUBLISH"),
	)
}

// usesAlias has the user activate the driver's alias, and choose it.
func usesAlias() steps {
	return all(
		handOver(), user(changeAlias("Activate an alias", (*client.Client).ActivateAlias)), subscribesToAliases(),
		publishesAlias(driverAlias, "4294967295", ""), aliasStatus(xmlbody.Activating), aliasStatus(xmlbody.Activated),
		told("alias activated", "alias="+driverAlias),
		user(action{title: "Use the alias", api: func(l *library) error { return l.client.UseAlias(driverAlias) }}),
	)
}

func underAlias(clause, alias string) sipCheck {
	return per("TS 24.281 "+clause, extension("functional-alias-URI", alias))
}

func binds(clause, indication, name string) steps {
	return expect("MESSAGE", per("TS 24.281 "+clause, toThePSI, forTheService(), infoPart(), clientID, listed(fire),
		extension("request-type", "fa-group-binding-req"), extension("binding-ind", indication), extension(name, driverAlias)))
}

func aliasCases() []Case {
	callsAlias := action{title: "Call an alias", api: func(l *library) error {
		_, err := l.client.Place(client.PrivateCall, signaller, client.CallOptions{ToAlias: true})
		return err
	}}
	return []Case{
		own("alias", "A functional alias is activated, used in a call, and deactivated",
			"The subscription comes first, the INVITE has the alias, and the last deactivation has Expires 0",
			usesAlias(),
			user(place(client.ChatCall)), expect("INVITE", invitesGroup("chat"), underAlias("9.2.2.2.1.1", driverAlias)),
			accepted(unchanged), told("established"), hangsUp(unchanged),
			user(changeAlias("Deactivate the alias", (*client.Client).DeactivateAlias)),
			publishesAlias("", "0", ""), aliasStatus(""), told("alias deactivated", "alias="+driverAlias),
		),
		own("alias-taken-over", "The user takes over an alias that another holds",
			"The take-over is asked for only after the server has said that it is possible",
			handOver(), user(changeAlias("Take an alias over", (*client.Client).TakeOverAlias)), subscribesToAliases(),
			publishesAlias(driverAlias, "4294967295", ""), aliasStatus(xmlbody.TakeOverPossible),
			publishesAlias(driverAlias, "4294967295", "true"), aliasStatus(xmlbody.Activated), told("alias activated", "alias="+driverAlias),
		),
		own("alias-bound", "An alias is bound to a group, and unbound",
			"Each MESSAGE names the alias and the group, and success and refusal are told",
			usesAlias(),
			user(bindAlias("Bind the alias", (*client.Client).BindAlias)), binds("20.4.2.1.2", "true", "binding-fa-uri"),
			send("200 MESSAGE"), told("binding bound", "alias="+driverAlias),
			user(bindAlias("Unbind the alias", (*client.Client).UnbindAlias)), binds("20.4.2.1.3", "false", "unbinding-fa-uri"),
			send("403 MESSAGE", warning("176 not authorised")), told("binding failed", "warning_code=176"),
		),
		own("alias-alert-refused", "The server refuses an alert that has an alias",
			"The alert is sent again at once without it",
			usesAlias(),
			user(raiseAlert(fire)).leaves("MVES, MVEA 2"), expect("MESSAGE", withAlert(), underAlias("11.2.1.1", driverAlias)), send("403 MESSAGE"),
			expect("MESSAGE", withAlert(), underAlias("11.2.1.1", "")), confirmed(),
		),
		own("alias-called", "A private call to an alias",
			"After the 300 the client calls the user whom that names, and says which alias it has called",
			user(callsAlias),
			expect("INVITE", per("TS 24.281 10.2.2.2.1", invites("private"), listed(signaller), extension("call-to-functional-alias-ind", "true"))),
			send("300 INVITE", withInfo(func(i *xmlbody.Info) { i.RequestURI = dispatch })), expect("ACK"),
			expect("INVITE", per("TS 24.281 10.2.2.2.1", invitesUser(), extension("call-to-functional-alias-ind", ""),
				extension("called-functional-alias-URI", signaller))),
			accepted(unchanged), told("established", "peer="+dispatch, "called_alias="+signaller),
			transmits(normalCall), stops(normalCall, about(ours())), hangsUp(unchanged),
		),
		own("alias-shown", "A call from a user who has an alias",
			"The user is told the alias",
			isCalled("private", unchanged, withInfo(func(i *xmlbody.Info) { i.Alias = signaller })),
			told("incoming", "from="+dispatch, "alias="+signaller), isReleased(unchanged),
		),
	}
}
