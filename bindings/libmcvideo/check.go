//go:build bindings

package main

// #include "glue.h"
import "C"

import "github.com/mcvideo/mcvideo/client/mobile"

func check(h C.mcv_client, out **C.const_findings, run func(*mobile.Client) (*mobile.Findings, error)) C.mcv_result {
	return snapshot(kindClient, h, "findings", out, func(c *appClient, b *block) (*C.mcv_findings, error) {
		found, err := run(c.Client)
		if err != nil {
			return nil, err
		}
		findings := put(b, C.mcv_findings{})
		findings.items, findings.count = structs(b, found.Size(), func(i int) C.mcv_finding {
			f := found.Get(i)
			return C.mcv_finding{
				step: b.text(f.Step), subject: b.text(f.Subject), place: b.text(f.Place),
				absent: C.bool(f.Absent), untried: C.bool(f.Untried), failure: b.failure(f.Failure),
			}
		})
		return findings, nil
	})
}

//export mcv_client_check_keys
func mcv_client_check_keys(h C.mcv_client, out **C.const_findings) C.mcv_result {
	return check(h, out, (*mobile.Client).CheckKeys)
}

//export mcv_client_check_documents
func mcv_client_check_documents(h C.mcv_client, out **C.const_findings) C.mcv_result {
	return check(h, out, (*mobile.Client).CheckDocuments)
}

//export mcv_client_check_subscriptions
func mcv_client_check_subscriptions(h C.mcv_client, out **C.const_findings) C.mcv_result {
	return check(h, out, (*mobile.Client).CheckSubscriptions)
}

//export mcv_inspect_state_dir
func mcv_inspect_state_dir(dir *C.const_char, out **C.const_state_dir_info) C.mcv_result {
	clearPointer(out)
	return enter(func() error {
		if dir == nil {
			return null("dir")
		}
		return give("info", out, func(b *block) (*C.mcv_state_dir_info, error) {
			info := mobile.InspectStateDir(text(dir))
			return put(b, C.mcv_state_dir_info{
				in_use: C.bool(info.InUse), emergency: C.bool(info.Emergency), client_id: b.text(info.ClientID), failure: b.failure(info.Failure),
			}), nil
		})
	})
}
