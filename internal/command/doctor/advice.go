package doctor

import (
	"errors"
	"net/http"

	"github.com/mcvideo/mcvideo/client"
)

// failFor adds a step's failure, with what the client's error means for the user.
func (e *exam) failFor(step client.SetupStep, subject string, err error) {
	failure, isBlamed := errors.AsType[*client.SetupError](err)
	if !isBlamed {
		e.fail(step, subject, "the attempt has failed", err, "Server")
		return
	}
	why, others := advise(failure)
	e.fail(step, subject, why, failure.Err, append([]string{failure.Field}, others...)...)
}

// advise puts a failure into plain words, and lists the fields that can cause it besides the one that it names.
func advise(failure *client.SetupError) (why string, others []string) {
	switch failure.Step {
	case client.StepDNS:
		return "the server's name gives no address that can be used", nil
	case client.StepConnection:
		if failure.Field == "Listen" {
			return "the local address is taken, or is not this machine's", nil
		}
		return "nothing answers there over this transport, or a firewall is in the way", []string{"Transport"}
	case client.StepTLS:
		return adviseOnTLS(failure.Field)
	case client.StepSecurityAgreement:
		return "the P-CSCF and the client do not agree on how to protect SIP", nil
	case client.StepRegistration:
		return adviseOnRegistration(failure.Field)
	case client.StepAuthorisation:
		return adviseOnAuthorisation(failure.Field)
	case client.StepToken:
		return "there is no login that still holds, or the identity server cannot renew it", nil
	case client.StepDocumentsSubscribe, client.StepGroupsSubscribe:
		return "the server does not report changes under this identity, or not to this user", nil
	case client.StepGroupKeys:
		return adviseOnGroupKeys(failure.Field)
	}
	return adviseOnHTTP(failure)
}

func adviseOnTLS(field string) (why string, others []string) {
	switch field {
	case "TLS":
		return "the server's certificate is not trusted, or is out of date by this clock", nil
	case "TLS.ServerName":
		return "the server's certificate is for another name", []string{"Server"}
	case "TLS.Certificates":
		return "the server refuses the handshake, as it does without a client certificate that it trusts", nil
	}
	return "that port does not speak TLS", []string{"Server"}
}

func adviseOnRegistration(field string) (why string, others []string) {
	switch field {
	case "Password":
		return "the password is wrong or missing, or is not that of this name and identity", []string{"AuthUser", "Identity"}
	case "SIM":
		return "the network wants a SIM, with the keys that it has for this private identity", []string{"AuthUser"}
	case "Identity":
		return "the registrar does not know this identity, or has barred it", []string{"AuthUser"}
	}
	return "the registrar does not serve the request", nil
}

func adviseOnAuthorisation(field string) (why string, others []string) {
	switch field {
	case "Token":
		return "the token is missing, has expired, or is not this user's", []string{"User"}
	case "ClientID":
		return "the user is logged in on another client", []string{"StateDir"}
	case "Security.KMS":
		return "the server wants protection, and the client has no keys", nil
	case "Security.KeyRecipient":
		return "the server cannot open the client's key, which may be sealed to another identity", []string{"PSI", "Security.EncryptedURIDomain"}
	}
	return "no MCVideo server takes the user under this identity", []string{"User"}
}

func adviseOnGroupKeys(field string) (why string, others []string) {
	switch field {
	case "Security.KMS":
		return "its calls must be protected, and the client has no keys", []string{"Security.AllowClear"}
	case "Security.GroupKeyIssuer":
		return "its keys do not open, or come from an identity that is not expected", []string{"Documents.GroupPSI"}
	}
	return "its keys have not come, as when the user is not a member", []string{"Groups"}
}

func adviseOnHTTP(failure *client.SetupError) (why string, others []string) {
	refusal, refused := errors.AsType[*client.HTTPError](failure.Err)
	isMissing := refused && refusal.Status == http.StatusNotFound
	address := map[client.SetupStep]string{
		client.StepProxy: "HTTPProxy", client.StepKeys: "Security.KMS", client.StepInitialConfig: "",
		client.StepDocuments: "Documents.XCAPRoot", client.StepGroupDocuments: "Documents.GroupXCAPRoot",
	}[failure.Step]
	switch {
	case failure.Field == "TLS":
		return "the server's certificate is not trusted, or is for another name", []string{address}
	case failure.Field == "HTTPProxyCredentials":
		return "the proxy's credentials are wrong or missing", nil
	case failure.Field == "Token" && failure.Step == client.StepKeys:
		return "the KMS refuses the token, the transport key or the name that it is called by", []string{"Security.TransportKey", "Security.KMSURI", "User"}
	case failure.Field == "Token":
		return "the token is missing, has expired, or is not this user's", []string{"User"}
	case failure.Field == "Documents.ProfileIndex":
		return "the user has no profile with that index", nil
	case isMissing && failure.Step == client.StepDocuments:
		return "there is no profile of this user under that root", []string{"User"}
	case isMissing && failure.Step == client.StepGroupDocuments:
		return "none of the user's groups has a document under that root", []string{"Groups"}
	case refused && failure.Step == client.StepGroupDocuments:
		return "the server refuses the request, as it does to one who is not a member", []string{"Groups"}
	case refused:
		return "the server refuses the request", nil
	}
	return "it cannot be reached, or what it gives cannot be used", nil
}
