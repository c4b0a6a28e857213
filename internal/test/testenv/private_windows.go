package testenv

import (
	"testing"
	"unsafe"

	"golang.org/x/sys/windows"
)

// WantPrivate fails the test if another user may read a file or a directory.
func WantPrivate(t *testing.T, path string) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	token, err := windows.GetCurrentProcessToken().GetTokenUser()
	check(err)
	descriptor, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	check(err)
	list, _, err := descriptor.DACL()
	check(err)
	for i := range uint32(list.AceCount) {
		var entry *windows.ACCESS_ALLOWED_ACE
		check(windows.GetAce(list, i, &entry))
		who := (*windows.SID)(unsafe.Pointer(&entry.SidStart))
		if !who.Equals(token.User.Sid) && !who.IsWellKnown(windows.WinLocalSystemSid) {
			t.Errorf("%s admits %v: %v", path, who, descriptor)
		}
	}
}
