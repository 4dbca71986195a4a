; What the setup program and the launcher share.

Target amd64-unicode
Name "winze"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true

!macro Describe WHAT
  VIProductVersion "${VERSION}.0"
  VIAddVersionKey ProductName "winze"
  VIAddVersionKey ProductVersion "${VERSION}"
  VIAddVersionKey FileVersion "${VERSION}"
  VIAddVersionKey FileDescription "${WHAT}"
  VIAddVersionKey LegalCopyright "GNU General Public License, version 3"
!macroend
