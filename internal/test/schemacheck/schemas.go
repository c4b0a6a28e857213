package schemacheck

import (
	"encoding/xml"
	"fmt"
	"net/url"
	"path/filepath"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const (
	signatureNS  = "http://www.w3.org/2000/09/xmldsig#"
	encryptionNS = "http://www.w3.org/2001/04/xmlenc#"
)

// schemaFor returns the path of the schema for a root element, or "". 3GPP's schemas come from outside the
// project. The frames that the IETF and the W3C define are checked by stand-ins of ours.
func schemaFor(t testing.TB, root xml.Name) string {
	t.Helper()
	switch root.Space {
	case "urn:3gpp:ns:mcvideoInfo:1.0":
		return testenv.Schema(t, "check/info.xsd")
	case "urn:3gpp:ns:mcpttInfo:1.0":
		return testenv.Schema(t, "check/mcptt-info.xsd")
	case "urn:3gpp:ns:mcvideoLocationInfo:1.0":
		return testenv.Schema(t, "annex/location-info.xsd")
	case "urn:ietf:params:xml:ns:pidf":
		return combine(t, root.Space, standIn("pidf"), "urn:3gpp:ns:mcvideoPresInfo:1.0", testenv.Schema(t, "mcvideoPresInfo.xsd"),
			"urn:3gpp:ns:mcvideoPresInfoFA:1.0", testenv.Schema(t, "annex/functional-alias.xsd"))
	case "urn:oma:xml:poc:list-service":
		return testenv.Schema(t, "check/group.xsd")
	case "urn:3gpp:ns:mcvideo:user-profile:1.0":
		return testenv.Schema(t, "check/user-profile.xsd")
	case "urn:3gpp:ns:mcvideoServiceConfig:1.0":
		return testenv.Schema(t, "check/service-config.xsd")
	case "urn:3gpp:ns:affiliationCommand:1.0":
		return testenv.Schema(t, "annex/affiliation-command.xsd")
	case "urn:3gpp:ns:preconfiguredRegroup:1.0":
		return testenv.Schema(t, "annex/regroup.xsd")
	case "urn:oma:params:xml:ns:poc:poc-settings":
		return combine(t, root.Space, standIn("poc-settings"), "urn:3gpp:mcsSettings:1.0", testenv.Schema(t, "annex/mcs-settings.xsd"))
	case "urn:ietf:params:xml:ns:resource-lists":
		return combine(t, encryptionNS, standIn("xmlenc"), root.Space, standIn("resource-lists"))
	case "urn:ietf:params:xml:ns:simple-filter":
		return standIn("simple-filter")
	case "urn:3gpp:ns:mcpttSignedDoc:1.0":
		return combine(t, signatureNS, standIn("xmldsig"), root.Space, printedSchema(t, "24.379", "F.6.2", "xs:schema"))
	case "urn:3gpp:ns:mcsecKMSInterface:1.0":
		return combine(t, signatureNS, standIn("xmldsig"), encryptionNS, standIn("xmlenc"),
			"urn:3gpp:ns:mcsecKMSKRR:1.0", printedSchema(t, "33.180", "D.4.4", "xsd:schema"),
			"urn:3gpp:ns:mcsecKMSInterface:extensions:1.0", printedSchema(t, "33.180", "D.3.5.3", "xsd:schema"),
			root.Space, printedSchema(t, "33.180", "D.3.5.1", "xsd:schema"))
	}
	return ""
}

func standIn(name string) string {
	return filepath.Join(testenv.Root(), "internal", "test", "schemacheck", "standin", name+".xsd")
}

// printedSchema writes the schema that a clause prints to a temporary file.
func printedSchema(t testing.TB, spec, clause, element string) string {
	t.Helper()
	return writeFile(t, filepath.Join(t.TempDir(), "printed.xsd"), string(testenv.Examples(t, spec, clause, element)[0]))
}

// combine writes a schema that imports others, each given as its namespace and its path. Of two imports of one
// namespace xmllint takes the first, so a stand-in comes before the schema that needs it.
func combine(t testing.TB, imports ...string) string {
	t.Helper()
	schema := `<schema xmlns="http://www.w3.org/2001/XMLSchema">`
	for i := 0; i < len(imports); i += 2 {
		path, err := filepath.Abs(imports[i+1])
		if err != nil {
			t.Fatal(err)
		}
		schema += fmt.Sprintf(`<import namespace="%s" schemaLocation="%s"/>`, imports[i], &url.URL{Path: filepath.ToSlash(path)})
	}
	return writeFile(t, filepath.Join(t.TempDir(), "combined.xsd"), schema+"</schema>")
}
