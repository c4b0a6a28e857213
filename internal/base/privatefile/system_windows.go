package privatefile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// privateAttributes admit only the user and the system. Windows has no use for a mode, and a file that is given no
// list of its own inherits its directory's, which often lets every user read.
func privateAttributes() (*windows.SecurityAttributes, error) {
	token, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err != nil {
		return nil, err
	}
	descriptor, err := windows.SecurityDescriptorFromString("D:P(A;OICI;FA;;;" + token.User.Sid.String() + ")(A;OICI;FA;;;SY)")
	if err != nil {
		return nil, err
	}
	return &windows.SecurityAttributes{Length: uint32(unsafe.Sizeof(windows.SecurityAttributes{})), SecurityDescriptor: descriptor}, nil
}

// createPrivately gives create a path and the attributes, and names the path in any error.
func createPrivately(path string, create func(*uint16, *windows.SecurityAttributes) error) error {
	name, nameErr := windows.UTF16PtrFromString(path)
	attributes, attributesErr := privateAttributes()
	err := errors.Join(nameErr, attributesErr)
	if err == nil {
		err = create(name, attributes)
	}
	if err != nil {
		return &fs.PathError{Op: "create", Path: path, Err: err}
	}
	return nil
}

// MkdirAll makes a directory for the user alone. One that exists stays as it is.
func MkdirAll(path string) error {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := os.MkdirAll(filepath.Dir(filepath.Clean(path)), 0o700); err != nil {
			return err
		}
		if err := createPrivately(path, windows.CreateDirectory); !errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return os.MkdirAll(path, 0o700) // which fails if what is there is no directory
}

func createTemp(dir string) (file *os.File, err error) {
	path := filepath.Join(dir, strings.Replace(TempPattern, "*", rand.Text(), 1))
	err = createPrivately(path, func(name *uint16, attributes *windows.SecurityAttributes) error {
		handle, err := windows.CreateFile(name, windows.GENERIC_WRITE, 0, attributes, windows.CREATE_NEW, windows.FILE_ATTRIBUTE_NORMAL, 0)
		if err == nil {
			file = os.NewFile(uintptr(handle), path)
		}
		return err
	})
	return file, err
}

// busyLimit bounds the wait for a file that another program has open.
const busyLimit = 2 * time.Second

// whenFree tries again while the file is in use. Windows neither replaces a file that is open, as it is for a virus
// scanner after each save, nor opens one that is being replaced.
func whenFree(try func() error) error {
	deadline := time.Now().Add(busyLimit)
	for pause := time.Millisecond; ; pause = min(2*pause, 20*time.Millisecond) {
		err := try()
		busy := errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_SHARING_VIOLATION)
		if !busy || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

// SyncDir does nothing, since Windows cannot flush a directory.
func SyncDir(string) error { return nil }
