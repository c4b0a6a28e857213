// Package habit names the ways in which other servers depart from the text, or fill its gaps.
// Both test servers can take them on.
package habit

// Set holds the habits that a server has. Package clienttest documents each.
type Set struct {
	AlertNeedsCoordinate    bool
	NoReceipts              bool
	AnnouncesOnce           bool
	SingleFormat            bool
	FixedPayloadTypes       bool
	SenderBySSRCAttribute   bool
	GrantsInAnswer          bool
	NoEndNotify             bool
	MediaBeforeNotification bool
	VideoSSRCField24        bool
	ResultInSecondByte      bool
	PlainReports            bool
	SparseReports           bool
	EndsPerilAsEmergency    bool
	AlertFalseInUpgrade     bool
	OneClientPerUser        bool
	ShortServiceConfigName  bool
	Base64UserID            bool
	EncryptionDomain        bool
	ShortPairingValue       bool
}
