package store

import (
	"os"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

func wantPrivate(t *testing.T, path string) {
	t.Helper()
	token, err := windows.GetCurrentProcessToken().GetTokenUser()
	must(t, err)
	descriptor, err := windows.GetNamedSecurityInfo(path, windows.SE_FILE_OBJECT, windows.DACL_SECURITY_INFORMATION)
	must(t, err)
	list, _, err := descriptor.DACL()
	must(t, err)
	for i := range uint32(list.AceCount) {
		var entry *windows.ACCESS_ALLOWED_ACE
		must(t, windows.GetAce(list, i, &entry))
		who := (*windows.SID)(unsafe.Pointer(&entry.SidStart))
		if !who.Equals(token.User.Sid) && !who.IsWellKnown(windows.WinLocalSystemSid) {
			t.Errorf("%s admits %v: %v", path, who, descriptor)
		}
	}
}

func TestASaveWaitsForAProgramThatHasTheFileOpen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDir(t)
		must(t, d.Save("x", []byte("old")))
		scanner, err := os.Open(d.file("x"))
		must(t, err)
		time.AfterFunc(busyLimit*3/2, func() { scanner.Close() })
		if err := d.Save("x", []byte("early")); err == nil {
			t.Error("the save outwaited its limit")
		}
		wantBlob(t, d, "x", "old")
		must(t, d.Save("x", []byte("new")))
		wantBlob(t, d, "x", "new")
	})
}
