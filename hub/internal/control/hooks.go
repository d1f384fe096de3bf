package control

// Hooks names the plugins that take deliveries with a secret: the forges' webhooks, and then those for notices.
func (status Status) Hooks() (names []string) {
	for _, use := range []string{"webhook", "notice"} {
		for _, plugin := range status.Plugins {
			if plugin.Use == use {
				names = append(names, plugin.Name)
			}
		}
	}
	return names
}
