package gateway

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/event"
)

// maxNotesBytes bounds what is read of a .json, since the directory may hold other files too.
const maxNotesBytes = 16 << 20

// recoverAll finishes the notes that a gateway has left unfinished. It changes no video.
func (d directory) recoverAll(ctx context.Context, emit func(event.Record)) {
	entries, err := os.ReadDir(string(d))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		emit(event.Record{Name: "problem", Err: fmt.Errorf("cannot look for unfinished recordings: %w", err)})
	}
	for _, entry := range entries {
		stem, isNotes := strings.CutSuffix(entry.Name(), ".json")
		if !isNotes || !entry.Type().IsRegular() {
			continue
		}
		n, err := d.recoverOne(ctx, stem)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil:
			emit(event.Record{Name: "problem", Err: fmt.Errorf("the notes %s stay unfinished: %w", d.path(entry.Name()), err)})
		case n != nil:
			emit(event.Record{Name: "record", Fields: event.Fields{}.With("user", n.User).With("state", "recovered").
				With("file", d.path(n.File)).With("notes", d.path(entry.Name())).With("bytes", n.Bytes).With("sha256", n.SHA256)})
		}
	}
}

// recoverOne returns the notes that it has finished, or nil if they are not for it to finish.
func (d directory) recoverOne(ctx context.Context, stem string) (*notes, error) {
	if n, _ := d.unfinished(stem); n == nil {
		return nil, nil
	}
	file, err := os.Open(d.path(stem + ".mp4"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // the video has been moved away
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	err = lock(file)
	if isLocked(err) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf("cannot tell whether another gateway is writing the video: %w", err)
	}
	n, original := d.unfinished(stem) // its writer may have finished them meanwhile
	if n == nil {
		return nil, nil
	}
	if err := n.measure(ctx, file); err != nil {
		return nil, err
	}
	data, err := n.over(original)
	if err != nil {
		return nil, err
	}
	return n, d.saveNotes(stem, data)
}

// unfinished returns the notes of a recording and their text, or nil if the file is anything else.
func (d directory) unfinished(stem string) (*notes, []byte) {
	file, err := os.Open(d.path(stem + ".json"))
	if err != nil {
		return nil, nil
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxNotesBytes))
	var n notes
	if err != nil || json.Unmarshal(data, &n) != nil || n.Version != notesVersion || n.State != "unfinished" || n.File != stem+".mp4" {
		return nil, nil
	}
	return &n, data
}

// measure concludes the notes from the video. One that contradicts their checkpoint gets no hash, which would hide
// the damage.
func (n *notes) measure(ctx context.Context, file *os.File) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	stop := context.AfterFunc(ctx, func() { _ = file.Close() }) // a long video must not hold up the exit
	defer stop()
	sum := sha256.New()
	if n.Checkpoint != nil {
		n.Bytes, err = io.Copy(sum, io.LimitReader(file, n.Checkpoint.Bytes))
		if err != nil {
			return err
		}
		if hex.EncodeToString(sum.Sum(nil)) != n.Checkpoint.SHA256 {
			return errors.New("the video has changed since their checkpoint")
		}
	}
	rest, err := io.Copy(sum, file)
	n.Bytes += rest
	n.SHA256 = hex.EncodeToString(sum.Sum(nil))
	n.State = "recovered"
	n.Reason = "the gateway ended without finishing these notes"
	n.Ended = wallClock(info.ModTime())
	n.Recovered = wallClock(time.Now())
	return err
}

// over returns the notes as JSON, with the fields of the original that this release does not know.
func (n *notes) over(original []byte) ([]byte, error) {
	known, err := json.Marshal(n)
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := errors.Join(json.Unmarshal(original, &fields), json.Unmarshal(known, &fields)); err != nil {
		return nil, err
	}
	data, err := json.MarshalIndent(fields, "", "  ")
	return append(data, '\n'), err
}
