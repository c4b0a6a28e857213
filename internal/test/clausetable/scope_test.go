package clausetable

// A clause in these lists stands for its subclauses too.

// specification says which clauses of one text are not the client's, and which of the client's are not supported.
type specification struct {
	number string
	// notTheClients are the server's clauses, and those that only point to others or map terms.
	notTheClients string
	unsupported   []unsupported
	// quoted are the client's clauses that the five test cases quote. Some have no "shall", but each needs a test.
	quoted string
}

type unsupported struct{ clause, subject string }

func signalling() specification {
	return specification{
		number: "24.281",
		notTheClients: `5.2 5.3 5.5 6.3 6.6.2.3.2 6.6.2.5 6.6.3.3.2 6.7 6.8 6.9 7.3 7A.3 7A.4 7A.5 8.2.2 9.2.1.3 9.2.1.4 9.2.1.5 9.2.2.3 9.2.2.4
			9.2.2.5 9.2.3.1 9.2.3.3 9.2.3.4 9.2.3.5 9.2.4.3 9.2.4.4 10.2.2.3 10.2.2.4 10.2.3.2 10.2.3.3 10.2.4.2 10.2.4.3
			10.2.5.3 10.2.5.4 11.1 11.2.2 11.2.3 12.2.3 13.2.3 15.3 15.4 16.3 16A.3 18.1 18.2 20.2.2 20.4.2.2 20.4.2.3 21.2.2 21.2.3 21.2.4
			21.3.2 21.3.3 22.3 22.4 F.5 J.3`,
		unsupported: []unsupported{
			{"5.4", "UE-to-network relay"},
			{"6.2.10", "multiplexing several calls on one port"},
			{"7A", "migration"},
			{"15.2.2", "ambient viewing in a pre-established session"},
			{"16", "MBMS"},
			{"16A", "MBS"},
			{"19", "service continuity through a relay"},
			{"22.2.2.2", "ad hoc group calls in a pre-established session"},
			{"22.2.3.2", "their release in a pre-established session"},
			{"22.2.4.2", "leaving them in a pre-established session"},
			{"22.2.5.2", "rejoining them in a pre-established session"},
			{"F.2A", "the body for MBS"},
		},
		quoted: `4.6.3 6.2.3.2.2 6.2.4.1 6.2.6 6.2.8.1.6 9.2.1.2.1.2 9.2.1.2.3.3 9.2.2.2.1.1.1 9.2.2.2.1.2 9.2.2.2.1.6
			9.2.2.2.2.1 9.2.2.2.2.2 11.2.1.1 11.2.1.3`,
	}
}

func mediaPlane() specification {
	return specification{
		number:        "24.581",
		notTheClients: `5 6.1 6.3 6.4 6.5 10.2 10.4.2 11.1.3 11.1.4 11.2.3 13.3.2 13.3.4 14.3.4 14.3.5 14.3.6 14.3.7 14.3.8`,
		unsupported: []unsupported{
			{"9.3", "the messages of MBMS subchannel control"},
			{"9.4", "MBMS notifications"},
			{"9.5", "the messages of MBS subchannel control"},
			{"10", "MBMS"},
			{"10X", "MBS"},
		},
		quoted: `6.2.2 6.2.4.3.3 6.2.5.1 6.2.5.2.2 6.2.5.2.3 6.2.5.3.2 6.2.5.3.3 6.2.5.3.4 6.2.5.3.5 6.2.5.4.1 6.2.5.4.2
			6.2.5.4.3 6.2.5.4.4 6.2.5.4.5 6.2.5.4.6 6.2.5.5.2 6.2.5.5.3 6.2.5.5.4 6.2.5.5.5 6.2.5.6.2 6.2.5.6.3 6.2.5.6.4 6.2.5.8.1`,
	}
}
