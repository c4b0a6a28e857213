package xmlbody

import "github.com/mcvideo/mcvideo/internal/base/xmltree"

// The content types of the bodies and documents.
const (
	ContentTypeInfo          = "application/vnd.3gpp.mcvideo-info+xml"
	ContentTypeMCPTTInfo     = "application/vnd.3gpp.mcptt-info+xml"
	ContentTypeLocation      = "application/vnd.3gpp.mcvideo-location-info+xml"
	ContentTypeResourceLists = "application/resource-lists+xml"
	ContentTypePresence      = "application/pidf+xml"
	ContentTypeSettings      = "application/poc-settings+xml"
	ContentTypeDiff          = "application/xcap-diff+xml"
	ContentTypeConference    = "application/conference-info+xml"
	ContentTypeUserProfile   = "application/vnd.3gpp.mcvideo-user-profile+xml"
	ContentTypeServiceConfig = "application/vnd.3gpp.mcvideo-service-config+xml"
	ContentTypeGroup         = "application/vnd.oma.poc.groups+xml"
)

// ContentTypeOf tells what a body is by its root element, because the label on a MIME part can be
// wrong. It returns one of the ContentType constants, or "" for anything else. It reads no further
// than the root's start tag, so the body may yet prove malformed.
func ContentTypeOf(body []byte) string {
	switch xmltree.RootName(body[:min(len(body), MaxBodySize)]) {
	case "mcvideoinfo":
		return ContentTypeInfo
	case "mcpttinfo":
		return ContentTypeMCPTTInfo
	case "location-info":
		return ContentTypeLocation
	case "resource-lists":
		return ContentTypeResourceLists
	case "mcvideoregroup":
		return ContentTypeRegroup
	case "presence":
		return ContentTypePresence
	case "command-list":
		return ContentTypeAffiliationCommand
	case "poc-settings":
		return ContentTypeSettings
	case "xcap-diff":
		return ContentTypeDiff
	case "conference-info":
		return ContentTypeConference
	case "mcvideo-user-profile":
		return ContentTypeUserProfile
	case "service-configuration-info":
		return ContentTypeServiceConfig
	case "group":
		return ContentTypeGroup
	}
	return ""
}
