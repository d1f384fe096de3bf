// Package config turns a TOML file into checked values.
package config

import (
	"os"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/settings"
)

// Config is a whole config file. A nil table is switched off. Paths are absolute.
type Config struct {
	// Path is the file as the user named it, and Directory its folder.
	Path, Directory string

	Name     string             `setting:"name"`
	DataDir  string             `setting:"data_dir"`
	HTTP     *HTTP              `setting:"http"`
	TLS      *TLS               `setting:"tls"`
	Listen   Listen             `setting:"listen"`
	Limits   Limits             `setting:"limits"`
	Guests   Permissions        `setting:"guests"`
	Accounts map[string]Account `setting:"accounts"`
	Channels map[string]Channel `setting:"channels"`
	Plugins  map[string]Plugin  `setting:"plugins"`
	Chat     Chat               `setting:"chat"`
	Cluster  *Cluster           `setting:"cluster"`

	included []string // the files of { file = … }
	source   string   // as it was read
	text     string   // the same with line feeds, for finding the line of a key
}

// SetDefaults fills in what a file may leave out.
func (config *Config) SetDefaults() {
	config.Name = "localhost"
	if name, err := os.Hostname(); err == nil {
		config.Name = name
	}
	config.DataDir, config.Chat = "data", defaultChat
	config.Limits = Limits{
		Packet: 32 << 20, GuestPacket: 64 << 10, Queue: 64 << 20,
		Connections: 100_000, Subscriptions: 100_000, EnrichTimeout: 500 * time.Millisecond,
		Backlog: 512 << 20, GuestRate: 500, FailedLogins: 30, RequestTimeout: time.Minute,
	}
}

// HTTP is the [http] table.
type HTTP struct {
	Address   string   `setting:"address"`
	PublicURL string   `setting:"public_url"`
	Origins   []string `setting:"origins"`
	TLS       bool     `setting:"tls"`
}

// Listen holds the [listen.*] tables.
type Listen struct {
	FBI      *FBI      `setting:"fbi"`
	JSTP     *JSTP     `setting:"jstp"`
	Bayeux   *Bayeux   `setting:"bayeux"`
	Forst    *Forst    `setting:"forst"`
	Tenthbit *Tenthbit `setting:"tenthbit"`
}

// JSTP is the [listen.jstp] table.
type JSTP struct {
	Address  string   `setting:"address"`
	Gateways []string `setting:"gateways"` // each with its port, once checked
}

// Bayeux is the [listen.bayeux] table.
type Bayeux struct {
	PollTimeout    time.Duration `setting:"poll_timeout"`
	SessionTimeout time.Duration `setting:"session_timeout"`
	Sessions       int           `setting:"sessions"`
}

// SetDefaults fills in what a table may leave out.
func (bayeux *Bayeux) SetDefaults() {
	*bayeux = Bayeux{PollTimeout: 25 * time.Second, SessionTimeout: 30 * time.Second, Sessions: 10_000}
}

// FBI is the [listen.fbi] table. An empty address is not listened on.
type FBI struct {
	Address    string `setting:"address"`
	TLSAddress string `setting:"tls_address"`
}

// Limits is the [limits] table.
type Limits struct {
	Packet         settings.Size `setting:"packet"`
	GuestPacket    settings.Size `setting:"guest_packet"`
	Queue          settings.Size `setting:"queue"`
	Connections    int           `setting:"connections"`
	Subscriptions  int           `setting:"subscriptions"`
	EnrichTimeout  time.Duration `setting:"enrich_timeout"`
	Backlog        settings.Size `setting:"backlog"`
	GuestRate      int           `setting:"guest_rate"`
	FailedLogins   int           `setting:"failed_logins"`
	RequestTimeout time.Duration `setting:"request_timeout"`
	Store          settings.Size `setting:"store"` // 0 for no cap
}

// Permissions are lists of patterns.
type Permissions struct {
	Subscribe []string `setting:"subscribe"`
	Publish   []string `setting:"publish"`
}

// Rights converts permissions for the router.
func (permissions Permissions) Rights() router.Rights {
	return router.NewRights(permissions.Subscribe, permissions.Publish)
}

// Account is an [accounts.NAME] table.
type Account struct {
	Permissions
	Secret       string   `setting:"secret"`
	SecretHash   string   `setting:"secret_hash"`
	Admin        bool     `setting:"admin"`
	Email        string   `setting:"email"`
	TOTPSecret   string   `setting:"totp_secret"`
	Certificates []string `setting:"certificates"`
}

// DefaultKeep is how long history lasts, where it is kept unasked.
const DefaultKeep = 30 * 24 * time.Hour

// Channel is a [channels."#NAME"] table.
type Channel struct {
	Keep *time.Duration `setting:"keep"`
}

// Plugin is a [plugins.NAME] table.
type Plugin struct {
	Use      string         `setting:"use"`
	Command  []string       `setting:"command"`
	Allow    *Permissions   `setting:"allow"`
	Process  Process        `setting:"process"`
	Settings map[string]any `setting:"*"`
}

// SetDefaults fills in what a table may leave out.
func (plugin *Plugin) SetDefaults() {
	plugin.Process = Process{StartTimeout: 20 * time.Second, PingTimeout: 15 * time.Second}
}

// Process says how a plugin is run.
type Process struct {
	Env          map[string]string `setting:"env"`
	StartTimeout time.Duration     `setting:"start_timeout"`
	PingTimeout  time.Duration     `setting:"ping_timeout"`
	Checksum     string            `setting:"checksum"` // SHA-256, in lower-case hexadecimal once checked
	ChecksumFile string            `setting:"checksum_file"`
	RunOn        string            `setting:"run_on"`  // RunOnOne, RunOnAll, or "" to go by what the plugin does
	Sandbox      *bool             `setting:"sandbox"` // nil goes by the kind of plugin
	Read         []string          `setting:"read"`
	Write        []string          `setting:"write"`
	Memory       settings.Size     `setting:"memory"` // 0 for no bound
}

// PublicURL is the base of the hub's HTTP routes, or "" if it has none.
func (config *Config) PublicURL() string {
	if config.HTTP == nil {
		return ""
	}
	return config.HTTP.PublicURL
}
