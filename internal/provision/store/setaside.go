package store

import "fmt"

// SetAside moves a blob that cannot be used out of the way. It returns the report of that, with the reason.
func SetAside(store Store, name string, reason error) error {
	newName, err := store.SetAside(name)
	if err != nil {
		return fmt.Errorf("%w, and cannot be set aside: %w", reason, err)
	}
	return fmt.Errorf("%w; it is set aside as %s", reason, newName)
}
