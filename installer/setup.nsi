; Installs winze for one user, with no admin rights. Flags: /S, /NOCOMPILE and, last, /D=FOLDER.

!include common.nsh
!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include WinMessages.nsh
!insertmacro Describe "winze setup"

!define RECORD "Software\Microsoft\Windows\CurrentVersion\Uninstall\winze"
!define CLASSES "Software\Classes"
!define KIND "winze.project"
!define OPEN '"$INSTDIR\winze-gui.exe" "%1"'
!define VERB "${CLASSES}\SystemFileAssociations\.toml\shell\winze"
!define COMPILED "$LOCALAPPDATA\winze\compiled"
!define FILES_LEFT 2
!define IN_USE 3
!define UNUSABLE_FOLDER 4

SetCompressor ${COMPRESSOR}
InstallDir "$LOCALAPPDATA\Programs\winze"
InstallDirRegKey HKCU "${RECORD}" InstallLocation
BrandingText "winze ${VERSION}"
AllowSkipFiles off

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_COMPONENTSPAGE_NODESC
!define MUI_LICENSEPAGE_TEXT_BOTTOM "winze is free software. It is installed for you alone, needs no admin rights and never uses the network."
!define MUI_LICENSEPAGE_BUTTON "&Next >"
!define MUI_FINISHPAGE_RUN "$INSTDIR\winze-gui.exe"
!insertmacro MUI_PAGE_LICENSE "${BUNDLE}/LICENSE.txt"
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "winze will be removed. Your projects and their results stay where they are."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse STATUS WHY
  MessageBox MB_ICONSTOP "${WHY}" /SD IDOK
  SetErrorLevel ${STATUS}
  Quit
!macroend

; Windows lets no one write to a library that is loaded, and every part of winze loads this one.
!macro RefuseIfRunning
  ${DoWhile} ${FileExists} "$INSTDIR\runtime\${PYTHON_DLL}"
    ClearErrors
    FileOpen $0 "$INSTDIR\runtime\${PYTHON_DLL}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "winze is running, or its folder is read-only. Close winze, then retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${IN_USE}
      Quit
    ${EndIf}
  ${Loop}
!macroend

!macro ChangePath HOW
  nsExec::ExecToLog '"$INSTDIR\runtime\python.exe" "$INSTDIR\runtime\user_path.py" ${HOW} "$INSTDIR\bin"'
  Pop $0
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
!macroend

!macro AnnounceAssociations
  System::Call 'shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)'
!macroend

Section "winze, its manual and its examples"
  SectionIn RO
  ${IfNot} ${FileExists} "$INSTDIR\winze-gui.exe"
    ${If} ${FileExists} "$INSTDIR\runtime\*.*"
    ${OrIf} ${FileExists} "$INSTDIR\manual\*.*"
    ${OrIf} ${FileExists} "$INSTDIR\licences\*.*"
    ${OrIf} ${FileExists} "$INSTDIR\LICENSE.txt"
    ${OrIf} ${FileExists} "$INSTDIR\uninstall.exe"
      !insertmacro Refuse ${UNUSABLE_FOLDER} "$INSTDIR holds files that winze would replace. Choose another folder."
    ${EndIf}
  ${EndIf}
  !insertmacro RefuseIfRunning

  ; The new release is unpacked whole before the old one goes, so a full disk leaves that working.
  RMDir /r "$INSTDIR\winze-unpacking"
  ClearErrors
  CreateDirectory "$INSTDIR\winze-unpacking"
  ${If} ${Errors}
    !insertmacro Refuse ${UNUSABLE_FOLDER} "$INSTDIR cannot be written to. Choose another folder."
  ${EndIf}
  SetOutPath "$INSTDIR\winze-unpacking"
  File /r "${BUNDLE}/*"
  SetOutPath "$INSTDIR"
  ${If} ${FileExists} "$INSTDIR\runtime\*.*"
    ClearErrors
    Rename "$INSTDIR\runtime" "$INSTDIR\winze-unpacking\replaced"
    ${If} ${Errors}
      RMDir /r "$INSTDIR\winze-unpacking"
      !insertmacro Refuse ${IN_USE} "Another program is using $INSTDIR\runtime. Close it, and run setup again."
    ${EndIf}
  ${EndIf}
  ; A virus scanner may hold the new files for a while.
  ${For} $1 1 60
    ClearErrors
    Rename "$INSTDIR\winze-unpacking\runtime" "$INSTDIR\runtime"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    Sleep 1000
  ${Next}
  ${IfNot} ${FileExists} "$INSTDIR\runtime\python.exe"
    Rename "$INSTDIR\winze-unpacking\replaced" "$INSTDIR\runtime"
    RMDir /r "$INSTDIR\winze-unpacking"
    !insertmacro Refuse ${IN_USE} "Another program is holding the new files. Run setup again."
  ${EndIf}
  RMDir /r "$INSTDIR\winze-unpacking\replaced"
  RMDir /r "${COMPILED}" ; of the earlier release's modules, and never read again
  RMDir /r "$INSTDIR\manual"
  RMDir /r "$INSTDIR\licences"
  CopyFiles /SILENT "$INSTDIR\winze-unpacking\*" "$INSTDIR"
  RMDir /r "$INSTDIR\winze-unpacking"
  WriteUninstaller "$INSTDIR\uninstall.exe"

  CreateDirectory "$SMPROGRAMS\winze"
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\winze\winze.lnk" "$INSTDIR\winze-gui.exe"
  CreateShortcut "$SMPROGRAMS\winze\winze manual.lnk" "$INSTDIR\manual\index.html"
  SetOutPath "$INSTDIR"

  WriteRegStr HKCU "${RECORD}" DisplayName "winze"
  WriteRegStr HKCU "${RECORD}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${RECORD}" DisplayIcon "$INSTDIR\winze-gui.exe"
  WriteRegStr HKCU "${RECORD}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${RECORD}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${RECORD}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${RECORD}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${RECORD}" NoModify 1
  WriteRegDWORD HKCU "${RECORD}" NoRepair 1
SectionEnd

Section "Open project files with winze"
  WriteRegStr HKCU "${CLASSES}\${KIND}" "" "winze project"
  WriteRegStr HKCU "${CLASSES}\${KIND}\DefaultIcon" "" "$INSTDIR\winze-gui.exe,0"
  WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open\command" "" '${OPEN}'
  WriteRegStr HKCU "${CLASSES}\.toml\OpenWithProgids" "${KIND}" ""
  WriteRegStr HKCU "${VERB}" "" "Open in winze"
  WriteRegStr HKCU "${VERB}\command" "" '${OPEN}'
  ; Other programs use .toml too. One that already has the double click keeps it.
  ReadRegStr $0 HKCU "${CLASSES}\.toml" ""
  ReadRegStr $1 HKLM "${CLASSES}\.toml" ""
  ${If} "$0$1" == ""
    WriteRegStr HKCU "${CLASSES}\.toml" "" "${KIND}"
  ${EndIf}
  !insertmacro AnnounceAssociations
SectionEnd

Section "The winze command, for scripts"
  !insertmacro ChangePath add
SectionEnd

Section "Prepare the solver now (takes minutes)" COMPILE
  DetailPrint "Preparing the solver for this computer, and trying each part of winze."
  SetDetailsView show
  nsExec::ExecToLog '"$INSTDIR\bin\winze.exe" doctor'
  Pop $0
  ${If} $0 != 0
    MessageBox MB_ICONEXCLAMATION "winze is installed, but a part of it does not work on this computer. \
      Send the log in $LOCALAPPDATA\winze to your IT support." /SD IDOK
    SetErrorLevel 5
  ${EndIf}
SectionEnd

Function .onInit
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 "/NOCOMPILE" $1
  ${IfNot} ${Errors}
    !insertmacro UnselectSection ${COMPILE}
  ${EndIf}
FunctionEnd

Function .onInstFailed
  SetOutPath "$TEMP"
  RMDir /r "$INSTDIR\winze-unpacking"
FunctionEnd

Section Uninstall
  ; With _?= a script names the folder, and may name another program's.
  ReadRegStr $1 HKCU "${RECORD}" InstallLocation
  ${IfNot} ${FileExists} "$INSTDIR\winze-gui.exe"
  ${AndIf} $1 != $INSTDIR
    !insertmacro Refuse ${UNUSABLE_FOLDER} "winze is not installed in $INSTDIR."
  ${EndIf}
  !insertmacro RefuseIfRunning
  !insertmacro ChangePath remove

  ; Only winze's own folders go whole: a user may have saved a project beside them.
  SetOutPath "$TEMP"
  RMDir /r "$INSTDIR\runtime"
  ${If} ${FileExists} "$INSTDIR\runtime\*.*"
    !insertmacro Refuse ${FILES_LEFT} "Another program is using $INSTDIR\runtime. Close it, and uninstall again."
  ${EndIf}
  RMDir /r "$INSTDIR\manual"
  RMDir /r "$INSTDIR\licences"
  Delete "$INSTDIR\bin\winze.exe"
  Delete "$INSTDIR\winze-gui.exe"
  Delete "$INSTDIR\LICENSE.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR\bin"
  RMDir "$INSTDIR"
  RMDir /r "${COMPILED}"
  RMDir "$LOCALAPPDATA\winze"

  ; A later install in another folder owns the shortcuts and the registry.
  ${If} $1 == $INSTDIR
    Delete "$SMPROGRAMS\winze\winze.lnk"
    Delete "$SMPROGRAMS\winze\winze manual.lnk"
    RMDir "$SMPROGRAMS\winze"
    ReadRegStr $0 HKCU "${CLASSES}\.toml" ""
    ${If} $0 == "${KIND}"
      DeleteRegValue HKCU "${CLASSES}\.toml" ""
    ${EndIf}
    DeleteRegValue HKCU "${CLASSES}\.toml\OpenWithProgids" "${KIND}"
    DeleteRegKey HKCU "${VERB}"
    DeleteRegKey HKCU "${CLASSES}\${KIND}"
    DeleteRegKey HKCU "${RECORD}"
    !insertmacro AnnounceAssociations
  ${EndIf}
SectionEnd
