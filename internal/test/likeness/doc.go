// Package likeness holds the test that client/mobile and the C header have all that packages client and
// offnetwork have.
//
// Each setting, function, method, event, field, error and constant of those needs a like in both. Most have one by
// a rule of names. The others have a row in a table of renamings, whose target must exist, or in a table of
// exemptions, with a reason. A row that is no longer needed fails too.
package likeness
