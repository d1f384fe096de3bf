package config

import "slices"

// SecretFiles are the files that the hub itself reads secrets from.
func (config *Config) SecretFiles() []string {
	files := slices.Clone(config.included)
	if config.TLS != nil {
		files = append(files, config.TLS.Key)
	}
	if cluster := config.Cluster; cluster != nil {
		files = append(files, cluster.Key, cluster.Cert, cluster.CredentialsFile, cluster.NKeyFile)
	}
	return slices.DeleteFunc(files, func(path string) bool { return path == "" })
}
