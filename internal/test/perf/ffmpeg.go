package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/mediafile"
)

// besideFFmpeg sends a real recording, whose key frames are large enough to be paced.
func besideFFmpeg(b *bench) []row {
	file := b.encode()
	frames := b.readFrames(file)
	sent := 0
	next := func() []byte {
		sent++
		return frames[sent%len(frames)]
	}
	s := b.streams(1)[0]
	spent := b.inTurns(3, b.realTime(next, s.write), func() float64 { return b.ffmpegTurn(file, s.pion.to.(*net.UDPAddr)) })
	return []row{{"Send a 2 Mbit/s recording in real time, CPU", "ms/s", spent[0], spent[1], "ffmpeg", goal{}}}
}

func (b *bench) ffmpeg(options string, operands ...string) *exec.Cmd {
	return exec.CommandContext(b.ctx, "ffmpeg", append(strings.Fields("-nostdin -v error "+options), operands...)...)
}

func (b *bench) encode() (file string) {
	dir, err := os.MkdirTemp("", "perf")
	b.check(err)
	b.cleanup(func() { os.RemoveAll(dir) })
	file = filepath.Join(dir, "clip.mp4")
	const options = "-f lavfi -i testsrc2=size=640x360:rate=30:duration=5 -c:v libx264 -preset ultrafast -g 30 -b:v 2M -maxrate 2M -bufsize 1M"
	if out, err := b.ffmpeg(options, file).CombinedOutput(); err != nil {
		b.check(fmt.Errorf("%w\n%s", err, out))
	}
	return file
}

func (b *bench) readFrames(file string) (frames [][]byte) {
	source, err := mediafile.Open(b.ctx, file, func(string) {})
	b.check(err)
	defer source.Close()
	for {
		sample, err := source.Next()
		if errors.Is(err, io.EOF) {
			return frames
		}
		b.check(err)
		frames = append(frames, bytes.Clone(sample.Data))
	}
}

// ffmpegTurn gives the CPU milliseconds of one second of sending, without those of starting.
func (b *bench) ffmpegTurn(file string, to *net.UDPAddr) float64 {
	url := fmt.Sprintf("rtp://%v?rtcpport=%d&pkt_size=%d", to, to.Port, mtu)
	cmd := b.ffmpeg("-re -i", file, "-c", "copy", "-f", "rtp", url)
	description, err := cmd.StdoutPipe()
	b.check(err)
	b.check(cmd.Start())
	defer func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}()
	_, err = description.Read(make([]byte, 4096)) // it prints the SDP as it begins
	b.check(err)
	time.Sleep(200 * time.Millisecond)
	before := b.cpuOfProcess(cmd.Process.Pid)
	began := time.Now()
	time.Sleep(time.Second)
	return 1000 * (b.cpuOfProcess(cmd.Process.Pid) - before).Seconds() / time.Since(began).Seconds()
}

func (b *bench) cpuOfProcess(pid int) (total time.Duration) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid)) // the pattern is well formed
	if len(threads) == 0 {
		b.check(errors.New("another process's CPU time is read from /proc, which only Linux has"))
	}
	for _, thread := range threads {
		data, err := os.ReadFile(thread)
		b.check(err)
		var ran time.Duration
		_, err = fmt.Sscan(string(data), &ran)
		b.check(err)
		total += ran
	}
	return total
}
