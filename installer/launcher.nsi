; winze-gui.exe: opens the window with no console, from wherever the folder is.

!include common.nsh
!include FileFunc.nsh
!include LogicLib.nsh
!insertmacro Describe "winze"
Icon "${ICON}"
SilentInstall silent

Section
  ${GetParameters} $0
  ClearErrors
  Exec '"$EXEDIR\runtime\pythonw.exe" -m winze.gui $0'
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "winze cannot start without the folder $\"runtime$\" beside it. \
      Unzip the whole folder, or install winze again."
    SetErrorLevel 1
  ${EndIf}
SectionEnd
