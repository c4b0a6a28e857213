package verdict

import "testing"

func TestWhoseRefusalItIs(t *testing.T) {
	for name, c := range map[string]struct {
		response Response
		want     Verdict
	}{
		"no response":                     {Response{}, Unanswered},
		"a 200 on a lost registration":    {Response{Status: 200, Stale: true}, Accepted},
		"a 503 with the server's warning": {Response{Status: 503, Warning: 122}, Unanswered},
		"a 482 to a second copy":          {Response{Status: 482, Direct: true}, Unanswered},
		"a 408 with a body":               {Response{Status: 408, HasBody: true}, Unanswered},
		"a bare 500":                      {Response{Status: 500}, Unanswered},
		"a bare 500 with no proxy":        {Response{Status: 500, Direct: true}, Refused},
		"a 500 with the server's warning": {Response{Status: 500, Warning: 122}, Refused},
		"a 500 with a SIP warning":        {Response{Status: 500, Warning: 399}, Unanswered},
		"a bare 501":                      {Response{Status: 501}, Refused},
		"a bare 480":                      {Response{Status: 480}, Unanswered},
		"a declined call":                 {Response{Status: 480, Warning: 110, Invite: true}, Refused},
		"a 504 with a body":               {Response{Status: 504, HasBody: true, Direct: true}, Unanswered},
		"a bare 403":                      {Response{Status: 403}, Doubtful},
		"a bare 403 once more":            {Response{Status: 403, Reregistered: true}, Forbidden},
		"a bare 403 after a reconnection": {Response{Status: 403, Stale: true, Reregistered: true}, Unanswered},
		"a 403 with a body":               {Response{Status: 403, HasBody: true, Stale: true}, Forbidden},
		"an unknown user":                 {Response{Status: 404, Warning: 141, HasBody: true}, Doubtful},
		"an unknown user once more":       {Response{Status: 404, Warning: 141, Reregistered: true}, Refused},
		"an unknown group":                {Response{Status: 404, Warning: 113, Invite: true}, Refused},
		"a dialog that is gone":           {Response{Status: 404, Warning: 113, Invite: true, InDialog: true}, Unanswered},
		"glare":                           {Response{Status: 491, Invite: true, InDialog: true}, Unanswered},
		"a challenge to an INVITE":        {Response{Status: 407, Invite: true}, Unanswered},
		"a challenge to a MESSAGE":        {Response{Status: 407}, Refused},
	} {
		if got := Of(c.response); got != c.want {
			t.Errorf("%s: the verdict is %d, want %d", name, got, c.want)
		}
	}
}
