# packaging/dist.sh sets the variables and fills STAGE.
name: fbihub
version: ${VERSION}
arch: ${ARCH}
section: net
priority: optional
maintainer: The fbihub maintainers <maintainers@fbihub.invalid>
homepage: https://github.com/fbihub/fbihub
description: |-
  hub that tells chats about commits, pull requests, mail and alerts
  It routes JSON between forges, mailing lists, chats and your own components.
recommends: [ca-certificates]
deb:
  predepends: [passwd]
contents:
  - {src: "${STAGE}/linux/${ARCH}/fbihub", dst: /usr/bin/fbihub, expand: true}
  - {src: "${STAGE}/fbihub.1.gz", dst: /usr/share/man/man1/fbihub.1.gz, expand: true}
  - {src: "${STAGE}/common/completions/fbihub.bash", dst: /usr/share/bash-completion/completions/fbihub, expand: true}
  - {src: "${STAGE}/common/completions/fbihub.zsh", dst: /usr/share/zsh/vendor-completions/_fbihub, expand: true}
  - {src: "${STAGE}/common/completions/fbihub.fish", dst: /usr/share/fish/vendor_completions.d/fbihub.fish, expand: true}
  - {src: "${STAGE}/common/README.md", dst: /usr/share/doc/fbihub/README.md, expand: true}
  - {src: "${STAGE}/common/docs", dst: /usr/share/doc/fbihub/docs, type: tree, expand: true}
  - {src: packaging/prometheus/alerts.yml, dst: /usr/share/fbihub/alerts.yml, file_info: {mode: 0644}}
  - {src: packaging/deb/fbihub.service, dst: /usr/lib/systemd/system/fbihub.service, file_info: {mode: 0644}}
  - {src: packaging/deb/fbihub.socket, dst: /usr/lib/systemd/system/fbihub.socket, file_info: {mode: 0644}}
  - {dst: /etc/fbihub, type: dir, file_info: {mode: 0750, group: fbihub}}
  - {src: packaging/deb/config.toml, dst: /etc/fbihub/config.toml, type: config|noreplace, file_info: {mode: 0640, group: fbihub}}
  - {dst: /var/lib/fbihub, type: dir, file_info: {mode: 0700, owner: fbihub, group: fbihub}}
scripts:
  preinstall: packaging/deb/preinst
  postinstall: packaging/deb/postinst
  preremove: packaging/deb/prerm
  postremove: packaging/deb/postrm
