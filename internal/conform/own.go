package conform

func ownCases() []Case { return nil }
